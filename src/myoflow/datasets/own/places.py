"""What varies in the paths of recordings, and what the words around it suggest."""

import re
from collections import Counter
from dataclasses import dataclass

from myoflow.readers.columns.names import GESTURE_WORDS, words

_HINTS = {
    "subject": "s|sub|subj|subjects?|p|participants?|person|user|patient|(fe)?male",
    "session": "d|days?|ses|sess|sessions?|visit|week|train(ing)?|test(ing)?",
    "gesture": "c|g|m|class|classe|gestures?|motion|movement|move|label|pose",
    "repetition": "r|t|rep|repetition|trial|take|run",
}
_MOST_PLACES = 6  # in one name; more are a date or a random name
_CLOCK = r"(?:[01]\d|2[0-3])[-_.:h]?[0-5]\d(?:[-_.:m]?[0-5]\ds?(?:[-_.]\d{3,6})?)?"
_DAY, _MONTH, _YEAR = r"(?:[0-2]?\d|3[01])", r"(?:0?[1-9]|1[0-2])", r"(?:19[89]|20[0-4])\d"
_MONTH_NAME = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_DATES = (
    rf"{_YEAR}[-_. ]{_MONTH}[-_. ]{_DAY}",
    rf"{_YEAR}(?:0[1-9]|1[0-2])[0-3]\d",
    rf"{_DAY}[-_. ]{_DAY}[-_. ]{_YEAR}",
    rf"{_DAY}[-_. ]?{_MONTH_NAME}[-_. ]?(?:{_YEAR})",
    rf"(?<![a-z]){_MONTH_NAME}[-_. ]?{_DAY}(?:,?[-_. ]{_YEAR})?",
)
_MOMENT = re.compile(
    rf"(?<!\d)(?:(?:{'|'.join(_DATES)})(?:(?:[-_. T]|[_ ]at[_ ])?{_CLOCK})?|\d\d?[:h][0-5]\d(?:[:m][0-5]\d)?)(?!\d)",
    re.I,
)
# While a name is split, these stand for a date and for the name of a folder above. No file name has them.
_FOR_A_MOMENT, _FOR_A_FOLDER = "\0", "\1"


@dataclass(eq=False)
class Place:
    """A part of the path that varies."""

    values: list[str]  # one per file
    hint: str = ""  # the field that the text before it, or its own, suggests
    in_folder: bool = False
    field: str = ""
    is_guess: bool = False
    is_moment: bool = False  # a date or a time
    cycle: int | None = None  # after which its numbers seem to be the same gestures again
    explained: float = 0.0  # its share of the variance in the signals' levels, if it was tried as the gesture

    @property
    def is_number(self) -> bool:
        return all(re.fullmatch(r"[0-9]{1,6}", value) for value in self.values)

    @property
    def is_arbitrary(self) -> bool:
        """As a timestamp or a random name is."""
        is_long = min(map(len, self.values)) > 7 and all(re.search(r"\d.*\d.*\d", value) for value in self.values)
        return is_long and not self.in_folder and len(set(self.values)) == len(self.values)


Part = str | Place


def _part(values: list[str]) -> Part:
    return values[0] if len({value.lower() for value in values}) == 1 else Place(values)


def _split_digits(texts: list[str]) -> list[Part]:
    """D1M2 has two places, and fist3 too. Texts that are built differently stay whole."""
    pieces = [re.findall(r"[0-9]+|[^0-9]+", text) for text in texts]
    if len({tuple(map(str.isdigit, row)) for row in pieces}) > 1:
        return [_part(texts)]
    return [_part(list(column)) for column in zip(*pieces, strict=True)]


def _merged(parts: list[Part]) -> list[Part]:
    """wrist_up and hand_open are one name each, while ann_up, ann_down, bob_up and bob_down are two."""
    for k in range(len(parts) - 2):
        first, between, second = parts[k : k + 3]
        if isinstance(first, Place) and isinstance(between, str) and isinstance(second, Place):
            pairs = list(zip(first.values, second.values, strict=True))
            are_crossed = len(set(pairs)) > 0.8 * len(set(first.values)) * len(set(second.values))
            if not (first.is_number or second.is_number or are_crossed):
                return _merged([*parts[:k], Place([between.join(pair) for pair in pairs]), *parts[k + 3 :]])
    return parts


def _split_name(names: list[str]) -> list[Part]:
    rows = [re.split(r"([_\-. ]+)", name) for name in names]
    shortest = min(map(len, rows))

    def is_fixed(k: int) -> bool:
        return len({re.sub(r"[0-9]+", "0", row[k].lower()) for row in rows}) == 1

    if shortest < max(map(len, rows)):
        # Whatever has more words in some names lies between what all have alike at both ends.
        left = next((k for k in range(shortest - 1) if not is_fixed(k)), shortest - 1)
        right = next((k for k in range(shortest - left - 1) if not is_fixed(-1 - k)), shortest - left - 1)
        rows = [[*row[:left], "".join(row[left : len(row) - right]), *row[len(row) - right :]] for row in rows]
    parts = _merged([part for column in zip(*rows, strict=True) for part in _split_digits(list(column))])
    return parts if sum(isinstance(part, Place) for part in parts) <= _MOST_PLACES else [Place(names)]


def _expanded(parts: list[Part], mark: str, meant: Part) -> list[Part]:
    """With `meant` wherever fixed text has the mark."""
    found: list[Part] = []
    for part in parts:
        first, *others = part.split(mark) if isinstance(part, str) else [part]
        found += [first, *(piece for other in others for piece in (meant, other))]
    return [part for part in found if part != ""]


def _split_with_moments(names: list[str]) -> list[Part]:
    """A date with its time is one place, or its minutes might pass for a gesture."""
    moments = [_MOMENT.search(name) for name in names]
    if not all(moments):
        return _split_name(names)
    parts = _split_name([_MOMENT.sub(_FOR_A_MOMENT, name, count=1) for name in names])
    if any(isinstance(part, Place) and _FOR_A_MOMENT in "".join(part.values) for part in parts):
        return [Place(names, is_moment=True)]
    values = [moment[0] for moment in moments if moment]
    return _expanded(parts, _FOR_A_MOMENT, Place(values, is_moment=True) if len(set(values)) > 1 else values[0])


def _hinted(word: str) -> str:
    return next((field for field, pattern in _HINTS.items() if re.fullmatch(pattern, word)), "")


def _names_a_session(value: str) -> bool:
    """As 'training' and '001-Session2' do."""
    return bool(re.fullmatch(_HINTS["session"], value.lower()) and len(value) > 1) or "session" in words(value).split()


def _with_hints(parts: list[Part]) -> list[Part]:
    before = ""
    for part in parts:
        if isinstance(part, str):
            before += part
            continue
        if part.is_moment:
            before = ""
            continue
        own = Counter(_hinted("".join(words(value).split()[:1])) for value in set(part.values)).most_common(1)[0][0]
        if any(GESTURE_WORDS.search(value) for value in set(part.values)):
            part.hint = "gesture"
        elif any(map(_names_a_session, set(part.values))):
            part.hint = "session"
        else:
            part.hint = _hinted("".join(words(before).split()[-1:])) or (own if min(map(len, part.values)) > 1 else "")
        before = ""
    return parts


def _are_two_crossed_numbers(places: list[Place]) -> bool:
    """As in 1042-1, 1042-2, 2177-1 and 2177-2: a person, and a recording session."""
    if len(places) != 2 or not all(place.is_number and not place.hint for place in places):
        return False
    first, second = (place.values for place in places)
    return len(set(zip(first, second, strict=True))) > 1.5 * max(len(set(first)), len(set(second)))


def split_folder(names: list[str]) -> list[Part]:
    """A folder's name is kept whole, unless it is plain what its places are."""
    parts = _with_hints(_split_with_moments(names))
    places = [part for part in parts if isinstance(part, Place)]
    if not places:
        # A lone subject or recording session is named too, so that more can be added.
        numbered = re.fullmatch(r"([A-Za-z]+)([_-]?)([0-9]+)", names[0])
        if numbered and (hint := _hinted(numbered[1].lower())) in ("subject", "session"):
            parts = [numbered[1] + numbered[2], Place([numbered[3]] * len(names), hint)]
    elif not (all(place.hint and place.is_number for place in places) or _are_two_crossed_numbers(places)):
        parts = _with_hints([Place(names, is_moment=all(place.is_moment for place in places))])
    for place in (part for part in parts if isinstance(part, Place)):
        place.in_folder = True
    return parts


def _split_beside_folder(stems: list[str], folder: Place) -> list[Part] | None:
    """Names that repeat their folder's, as Enter/Enter1 does. A few may have a remark after their number."""
    pairs = list(zip(folder.values, stems, strict=True))
    if folder.is_number or len(set(folder.values)) < 2 or not all(own.lower() in stem.lower() for own, stem in pairs):
        return None
    rests = [re.sub(re.escape(own), _FOR_A_FOLDER, stem, count=1, flags=re.I) for own, stem in pairs]
    counted = [re.fullmatch(rf"({_FOR_A_FOLDER}[^0-9]*)([0-9]{{1,6}})([^0-9].*|)", rest) for rest in rests]
    columns = [list(column) for column in zip(*(one.groups() for one in counted if one), strict=True)]
    tails = set(columns[2]) if all(counted) and len(set(columns[0])) == 1 else set()
    if len(tails) > 1 and all(tail.startswith(min(tails, key=len)) for tail in tails):
        parts: list[Part] = [columns[0][0], Place(columns[1]), "*"]
    else:
        parts = _split_with_moments(rests)
    if any(isinstance(part, Place) and _FOR_A_FOLDER in "".join(part.values) for part in parts):
        return None
    return _expanded(_with_hints(parts), _FOR_A_FOLDER, folder)


def split_stems(stems: list[str], folders: list[Place]) -> list[Part]:
    """File names without their suffix. `folders` are the places above them."""
    if len(stems) == 1 or all(re.fullmatch(r"[0-9a-f-]{16,}", stem) and not _MOMENT.match(stem) for stem in stems):
        return ["*"]
    repeating = (_split_beside_folder(stems, folder) for folder in reversed(folders))
    return next(filter(None, repeating), None) or _with_hints(_split_with_moments(stems))
