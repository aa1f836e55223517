"""Pairing two sets of values by what they are about, and keeping the pairs that differ."""

import operator
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

Subject = TypeVar("Subject")
Held = TypeVar("Held")


@dataclass(frozen=True)
class Difference(Generic[Subject, Held]):
    """A subject's value before and after. It is None on a side that has no value for the subject."""

    subject: Subject
    before: Held | None
    after: Held | None


def differences(
    before: Mapping[Subject, Held | None],
    after: Mapping[Subject, Held | None],
    *,
    same: Callable[[Held, Held], bool] = operator.eq,
    identity: Callable[[Subject], Hashable] = lambda subject: subject,
) -> list[Difference[Subject, Held]]:
    """The subjects whose values differ, in the order of `before`, and then those that only `after` has.

    `same` says whether two values count as equal. Subjects with one `identity` are one, and are spelled as in `after`.
    """
    subjects = {identity(subject): subject for subject in (*before, *after)}
    old_values = {identity(subject): value for subject, value in before.items()}
    new_values = {identity(subject): value for subject, value in after.items()}
    found = []
    for key, subject in subjects.items():
        old = old_values.get(key)
        new = new_values.get(key)
        if old is None and new is None:
            continue
        if old is None or new is None or not same(old, new):
            found.append(Difference(subject, old, new))
    return found
