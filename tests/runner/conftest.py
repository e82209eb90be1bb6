from tests.studies.helpers import no_pictures, work

__all__ = ["no_pictures", "work"]
