import json
import signal

from typer.testing import CliRunner

from exactvar.cli.app import app


def run(*arguments, status=0, stdin=None):
    handler = signal.getsignal(signal.SIGINT)
    result = CliRunner().invoke(app, list(map(str, arguments)), stdin, catch_exceptions=False)
    signal.signal(signal.SIGINT, handler)
    assert result.exit_code == status, result.output
    assert "Traceback" not in result.stderr
    return result


def data(*arguments, **options):
    loaded = json.loads(run(*arguments, "--json", **options).stdout)
    assert loaded["schema"] == 1
    return loaded
