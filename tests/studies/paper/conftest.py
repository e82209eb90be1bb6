from tests.studies.helpers import no_pictures, warm_workers, work

__all__ = ["no_pictures", "warm_workers", "work"]
