import json

from typer.testing import CliRunner

from creditfilter_service.commands.cli import app


def invoke(*words, stdin=None, status=0, env=None):
    """Run a command in this process. A refusal is raised as `StartError`."""
    result = CliRunner().invoke(app, list(map(str, words)), stdin, env, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def invoke_for_json(*words, **options):
    return json.loads(invoke(*words, "--format", "json", **options).stdout)
