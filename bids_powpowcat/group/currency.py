"""Whether saved tests still rest on what the study holds now."""

from pathlib import Path

import msgspec

from ..derivatives.provenance import digest
from ..errors import PowPowCatError
from ..options.group import QuestionOptions
from .cohort import Cohort
from .design import Plan, choose_sources
from .files.summary import read_group_sidecar, results_digest, sidecars_of_tests
from .files.tests import Basis, saved_question
from .findings import Question


def basis_of(cohort: Cohort, plan: Plan) -> Basis:
    """All main results count, since each can narrow the tested pairs or move the clusters."""
    kinds = {kind for kind, _ in cohort.added}
    added = (saved for kind in kinds for source in plan.sources for saved in cohort.holding(kind, source))
    matrices = [design.matrix.round(9).tolist() for design in (probe.design for probe in plan.probes)]
    return Basis(
        options=msgspec.to_builtins({name: getattr(plan.options, name) for name, _, _ in QuestionOptions.declared()}),
        results=results_digest([*cohort.mains, *plan.sources, *added]),
        design=digest(
            [plan.question.participants, plan.level_of, matrices, [term.groups for term in plan.question.terms]]
        ),
    )


def stale_tests(cohort: Cohort, output_dir: Path) -> dict[Path, str]:
    """The sidecars of those in this folder that don't, each with the reason."""
    found = {}
    for path in sidecars_of_tests(output_dir, cohort.desc):
        if content := read_group_sidecar(path):
            question, basis = saved_question(content), msgspec.convert(content.get("Basis"), Basis | None)
            contrast = (question.factor, *question.levels) if question.factor else None
            options = QuestionOptions.from_values(
                basis.options if basis else {"contrast": contrast, "model": question.model}
            )
            try:
                plan = choose_sources(cohort, options, question.seed)
            except PowPowCatError as error:
                found[path] = f"it can no longer be made ({error})"
                continue
            if basis and basis.results != (now := basis_of(cohort, plan)).results:
                found[path] = "the results that it was made from have changed"
            elif basis.design != now.design if basis else _design(question) != _design(plan.question):
                found[path] = "its subjects, or their columns in participants.tsv or sessions.tsv, have changed"
    return found


def _design(question: Question) -> object:
    """What releases before 0.3 saved of it."""
    return question.participants, [(term.groups, term.x) for term in question.terms]
