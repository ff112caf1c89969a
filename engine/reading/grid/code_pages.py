"""Which code page spells a file's words best. A few short words are too little for a statistical detector."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from engine.reading.questions import Choice, Question
from engine.reading.values import vocabulary as words
from engine.text.phrases import quote

CODE_PAGES = {
    "cp1252": "Western European",
    "cp1254": "Turkish",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic and Persian",
    "cp932": "Japanese",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp949": "Korean",
}
# Costs are in nats: minus the log of a rough chance of seeing the thing.
_MISSPELT = 9.0
_SIGN = 3.5
_KNOWN_WORD = -8.0
_WESTERN = -1.5
_DETECTED = -4.0
_CLEAR_LEAD = 1.2
_SIGNS = re.compile(
    "(?<![^\\W\\d_])[°µ±×·€£§©®™«»„“”‘–—…№\u00a0]|[²³°ºª’”“»®™–—…\u00a0](?![^\\W\\d_])|[’\u00a0\u200c\u060c]"
)


@dataclass(frozen=True)
class _Spelling:
    page: str
    letters: str
    """Those beyond ASCII, the commonest first."""
    never: str = "$^"
    """What a word with such letters does not contain."""

    @cached_property
    def costs(self) -> dict[str, float]:
        total = sum(1 / (rank + 3) for rank in range(len(self.letters)))
        return {letter: math.log(total * (rank + 3)) for rank, letter in enumerate(self.letters)}

    def cost(self, word: str) -> float:
        lower = word.replace("İ", "i").lower()
        foreign = [letter for letter in lower if not letter.isascii()]
        faults = len(re.findall(self.never, lower))
        has_inner_capital = not word.isupper() and word[1:] != lower[1:]
        if has_inner_capital:
            faults += 1
        if self.letters[0] <= "\u036f":
            # In the Latin script, few words are mostly accented letters.
            faults += max(0, 2 * len(foreign) - len(lower) - 2)
        elif len(foreign) < len(lower):
            # Other scripts do not mix with ASCII letters in one word.
            faults += 1
        return sum(self.costs.get(letter, _MISSPELT) for letter in foreign) + _MISSPELT * faults


@dataclass(frozen=True)
class _Ideographs:
    page: str
    common: bytes
    """The two-byte codes of everyday characters."""
    each: float

    def cost(self, word: str) -> float:
        codes = [letter.encode(self.page, "replace") for letter in word if not letter.isascii()]
        usual = sum(bool(re.fullmatch(self.common, code)) for code in codes)
        cost = self.each * usual + 2 * _MISSPELT * (len(codes) - usual)
        has_ascii = len(codes) < len(word)
        return cost + _MISSPELT / 2 if has_ascii else cost


_V = "aeiouyáéíóúýě"
_NOT_FRENCH = "[kw]|^è.|è(?![^aeiouy]{1,2}[eu]|s$)|[aou]è|(?<!o)ù|ù.|ê(?![tlmncpvqs])|ç(?![aouû])|à.|œ(?![uidn])"
_LANGUAGES = (
    _Spelling("cp1252", "éèàêçôîâûùëïœ", _NOT_FRENCH),
    _Spelling("cp1252", "üäößé"),
    _Spelling("cp1252", "óíáéñúüºª", f"[kw]|ñ(?![{_V}])|(?<![{_V}])ñ|[áéíóú].*[áéíóú]"),
    _Spelling("cp1252", "ãçáéíóêõúâôàºª", "[kwy]|õ(?!e)|ã(?![oes]|$)|ê[^ndsmlt]|[cs]z|[áéíóúê].*[áéíóúê]"),
    _Spelling("cp1252", "àèùòéì", "[kwyj]|[àèùòéì].|[aeou][òùì]"),
    _Spelling("cp1252", "åøæäöé", "ø[aeiouíá]|[aeiouy][æø]|[æå]$(?<![pglsntr]å)|[wz]"),
    _Spelling("cp1252", "ëéïèóö", "(?<![aeiou])[ëïö]|è(?![^aeiouy]{1,2}e)|[ou]è|^è"),
    _Spelling("cp1254", "\u0131üşçğöâî", "[qwx]|^ğ|[aeiou]\u0131|\u0131[aeiou]|[ie][^aeiou]*\u0131"),
    _Spelling("cp1250", "áíěéýčřžšůúňťďó", "[qw]|(?<![bdfmnptv])ě|^[ůý]"),
    _Spelling("cp1250", "áíéýčžšľúôťňóďäĺŕ", "[qw]|^ý"),
    _Spelling("cp1250", "łęąóżśćńź", f"[qvx]|^[ęąń]|[ńćś][{_V}]"),
    _Spelling("cp1250", "éáóöőíüúű"),
    _Spelling("cp1250", "čšžćđ", "[qwxy]"),
    _Spelling("cp1250", "ăţşîâ", "[kqwy]|ăo"),
    _Spelling("cp1251", "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфіъёїєґ", "^[ьыъ]|[аеиоуыэюя][ьыъ]|^[^аеёиоуыэюяіїєъ]{3,}$"),
    _Spelling("cp1253", "αοτεινρσκπμυλςηάόίέωδγήχύθφώβξζψϊϋΐ", "ς.|[άόίέήύώ].*[άόίέήύώ]|^[^άόίέήύώ]{4,}$"),
    _Spelling("cp1255", "יוהלמרתאבשנעדםקחפכסןטצגזךףץ", "[םןךףץ].|.[מנכצ]$"),
    _Spelling("cp1256", "ايردنمولتهبسکعزشفقكخگحجةطصپأآچضىئغظذثإءژؤ", "[ةى]."),
    _Ideographs("cp932", rb"[\x82\x83\x88-\x98].|\x81[\x5b\x58]", 6.5),
    _Ideographs("gb18030", rb"[\xb0-\xd7][\xa1-\xfe]", 7.2),
    _Ideographs("cp950", rb"[\xa4-\xc5].", 7.4),
    _Ideographs("cp949", rb"[\xb0-\xc8][\xa1-\xfe]", 6.9),
)  # fmt: skip


def guess_code_page(content: bytes) -> str:
    """Raises a Question where two pages spell different words about equally well."""
    # Digits say nothing about the language.
    phrases = (found[0] for found in re.finditer(rb"[A-Za-z]{0,30}[\x80-\xff][@-\xff]{0,200}", content[:1_000_000]))
    sample = b" ".join(islice(dict.fromkeys(islice(phrases, 5000)), 300))
    detected = _detected(sample)
    readings = {}
    costs: dict[str, float] = {}
    for language in _LANGUAGES:
        try:
            text = readings[language.page] = sample.decode(language.page)
        except UnicodeError:
            continue
        cost = _cost(text, language)
        if language.page == "cp1252":
            cost += _WESTERN
        if language.page == detected and isinstance(language, _Ideographs):
            cost += _DETECTED
        costs[language.page] = min(cost, costs.get(language.page, math.inf))
    ranked = sorted(costs, key=costs.__getitem__)
    close = {readings[page]: page for page in reversed(ranked) if costs[page] < costs[ranked[0]] + _CLEAR_LEAD}
    if len(close) == 1 or ranked[0] == "cp1252":
        return ranked[0]
    choices = [Choice(f"{CODE_PAGES[page]}: {quote(text)}", {"encoding": page}) for text, page in close.items()]
    raise Question("The text is not Unicode. Which of these is spelled correctly?", "encoding", choices[::-1])


def _cost(text: str, language: _Spelling | _Ideographs) -> float:
    text, signs = _SIGNS.subn(" ", text)
    found = [word for word in re.findall(r"(?:[A-Za-z]|[^\x00-\x7f])+", text) if not word.isascii()]
    pieces = (piece for word in found for piece in re.split("(?<=[a-z])(?=[A-Z])", word) if not piece.isascii())
    known = sum(
        word.isalpha() and words.fold(word) in words.KNOWN and language.cost(word) < _MISSPELT * len(word) / 2
        for word in found
    )
    return _SIGN * signs + sum(map(language.cost, pieces)) + _KNOWN_WORD * known


def _detected(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(CODE_PAGES)).best()
    return best.encoding if best else None
