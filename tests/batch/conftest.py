import pytest

from spanwatch.cli.main import main


@pytest.fixture
def run(capsys):
    def call(*words, status=0):
        with pytest.raises(SystemExit) as ended:
            main([str(word) for word in words])
        printed = capsys.readouterr()
        assert ended.value.code == status, printed.err
        return printed.err if status else printed.out

    return call
