import json

import pytest


@pytest.fixture
def saved(tmp_path):
    def save(document, name="problem.json"):
        (tmp_path / name).write_text(
            document if isinstance(document, str) else json.dumps(document)
        )
        return tmp_path / name

    return save
