"""The study folder: plain files that a researcher can read, copy and back up."""

from anklet.study.folder import Study, find_study, init_study, open_study

__all__ = ["Study", "find_study", "init_study", "open_study"]
