from tests.reporting.conftest import browser, crowded, visit

__all__ = ["browser", "crowded", "visit"]
