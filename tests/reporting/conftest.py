import pytest

import a4apy as a4a
from tests import made_up


@pytest.fixture(scope="session")
def report_path(tmp_path_factory):
    """The whole report of the small fit, with two peels."""
    return a4a.report(made_up.small(), tmp_path_factory.mktemp("report") / "report.html", peels=2)
