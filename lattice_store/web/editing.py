"""Routes that store a person's work. Each answers 409 if it would overwrite another's."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from lattice_loaders.opening.input_file import words_of
from lattice_store.corrections.placing import Correction, key_of
from lattice_store.jobs.edit import change_words, name_speaker, set_rejection
from lattice_store.web.common import Work

router = APIRouter(tags=["Corrections"])
Text = Annotated[str, Field(max_length=2000), AfterValidator(lambda it: " ".join(words_of(it)))]


class Place(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    corpus: str
    lattice: str
    position: int = Field(ge=0, le=10**9, description="How many words of the current transcript come before it.")
    start: float | None = None
    end: float | None = None


class Change(Place):
    was: Text = Field(description="The words that stand there; empty for an insertion.")
    text: Text = Field(description="Empty for a deletion; the same as `was` to confirm it.")
    before: Text = Field("", description="The word before it.")
    after: Text = ""
    checked: bool = Field(True, description="False takes a confirmation back.")


class Rejection(Place):
    phrase: Text
    rejected: bool = True


class Naming(BaseModel):
    corpus: str
    document: str
    name: Text
    old: str | None = Field(None, description="The name that it replaces throughout the document.")
    turn: tuple[str, float, float] | None = Field(None, description="Or else a lattice, a start and an end.")


@router.post("/corrections", status_code=204)
def correct(workspace: Work, it: Change) -> None:
    """Change or confirm some words."""
    change = Correction(it.text, it.was, it.position, key_of(it.before), key_of(it.after), it.start, it.end)
    change_words(workspace, it.corpus, it.lattice, change, it.checked)


@router.post("/rejections", status_code=204)
def reject(workspace: Work, it: Rejection) -> None:
    """Remember that a hit is wrong, or forget it."""
    set_rejection(
        workspace, it.corpus, it.phrase, it.model_dump(include={"lattice", "position", "start", "end"}), it.rejected
    )


@router.post("/speakers", status_code=204)
def speakers(workspace: Work, it: Naming) -> None:
    """Name a speaker, or give a turn to another."""
    name_speaker(workspace, it.corpus, it.document, it.name, it.old, it.turn)
