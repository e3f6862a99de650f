"""What every study's block of params.yaml has."""

from typing import ClassVar, Literal

from myoflow.core.settings import Settings

PROFILES = ("quick", "full", "paper")


class StudySettings(Settings):
    name: ClassVar[str]  # of its block, its pipeline and its outputs
    title: ClassVar[str]
    citation: ClassVar[str]
    paper_dataset: ClassVar[str | None] = None  # None where the paper's data was not published
    paper_data_name: ClassVar[str | None] = None  # None for a study without a paper

    dataset: str
    profile: Literal["quick", "full", "paper"]
    audit: bool = False

    def stand_in_notice(self) -> str | None:
        if self.paper_data_name is None or self.dataset == self.paper_dataset:
            return None
        notice = f"This is {self.dataset}, not {self.paper_data_name}, so it is no reproduction of the paper."
        if self.paper_dataset is None:
            return f"{notice} The paper's recordings were not published."
        study = self.name
        command = f"kedro run --pipeline={study} --params {study}.dataset={self.paper_dataset},{study}.profile=paper"
        return f"{notice} For the paper's data and settings:\n  {command}"
