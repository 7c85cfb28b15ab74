"""Confirm an answer against the file."""

from encoders.job import Job
from encoders.qbf.decode import Answer
from idsolver import Formula, check_functions, check_refutation
from idsolver.base.errors import CheckFailed
from idsolver.formats.qdimacs import Qdimacs


def confirm(file: Qdimacs, reduced: Formula, answer: Answer, job: Job) -> None:
    job.progress("checking the answer")
    whole, values = Formula(file.quantified("a"), reduced.existentials, file.clauses), answer.refutation or ()
    if answer.functions is not None:
        if check_functions(whole, answer.functions, job.budget) is not None:
            raise CheckFailed("the Skolem functions violate a clause")
    elif check_refutation(whole if len(values) == len(whole.universals) else reduced, values, job.budget) is not None:
        raise CheckFailed("the refuting assignment has an answer")
