"""Every checkable statement of Neal (2004), in exact arithmetic: python -m proofs_check."""
