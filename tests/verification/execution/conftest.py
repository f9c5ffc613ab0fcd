from tests.execution.conftest import whole

__all__ = ["whole"]
