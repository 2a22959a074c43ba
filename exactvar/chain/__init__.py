"""The immutable ``Chain``, how it is built, and its structure."""
