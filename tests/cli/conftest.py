import pytest

from plsurr.cli import main


@pytest.fixture
def cli(folder, capsys):
    """Runs a command in this process, checks its exit status, and gives (stdout, stderr)."""

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as exit_info:
            main([str(argument) for argument in arguments])
        captured = capsys.readouterr()
        assert exit_info.value.code == status, captured.err
        return captured

    return run
