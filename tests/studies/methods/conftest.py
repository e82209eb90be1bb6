from tests.studies.helpers import work

__all__ = ["work"]
