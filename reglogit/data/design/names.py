"""What a column's name suggests that it holds."""

import re

_WORD = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*|%")


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


IDENTIFIERS = _vocabulary(
    "id uid pid sid subjid usubjid ptid patid patno hhid identifier key mrn subject subj patient participant "
    "respondent person individual animal mouse rat chick pupil student customer client user household "
    "employee empno empid seqn seqno idno idnum "
    "rater judge doctor physician surgeon teacher interviewer observer "
    "pat proband probandin teilnehmer vp vpn paciente sujeto participante sujet paziente soggetto pnr"
)
UNITS = _vocabulary(
    "herd litter family cluster psu stratum strata school classroom hospital clinic centre center ctr site "
    "ward practice institution inst lab farm plot block batch cage tank nest store shop branch firm company "
    "team village town city county district province state country postcode zip zipcode plz fips tract "
    "municipality neighbourhood neighborhood item study "
    "cow dog horse bird tree dam sire mother mom mum father dad parent sibship twin pair "
    "provider prov vill hh fam account acct invoice serial "
    "schule klinik zentrum école hôpital escuela centro escola"
)
CATEGORIES = _vocabulary(
    "code cd type kind category cat group grp arm treatment trt condition cohort class region zone location "
    "place nation nationality race ethnicity ethnic eth religion marital occupation job industry sector "
    "department dept diagnosis histology cause reason method mode brand product colour color species "
    "breed strain variety party language origin channel status season weekday dow payer insurance blood "
    "gruppe typ kategorie bundesland beruf groupe tipo grupo categoria"
)
QUANTITIES = _vocabulary(
    "n num number nb count counts total times freq size age year years yr yrs month months week weeks day "
    "days hour hours minutes time period duration dose rating score rank grade level scale stars points "
    "index rate percent pct % income price cost amount weight height length children kids parity visits "
    "pregnant pregnancies per mean max min sum quality severity education trend"
)
_LABELS = IDENTIFIERS | UNITS | CATEGORIES
_PER_CENT = _vocabulary(
    "% pct pc perc percent percentage percentages prozent pourcentage porcentaje "
    "rate share proportion prop prevalence anteil taux tasa porcentagem percentuale procent"
)
_OFTEN_PER_CENT = _vocabulary(
    "mortality lethality survival germination uptake coverage turnout accuracy efficacy positivity "
    "mortalität mortalité mortalidad"
)
_NUMBERED = _vocabulary("no nr num number nummer numero número nbr")


def words(name: str) -> list[str]:
    """Split a name into words, so that `patientID`, `patient_id` and `Patient ID 2` are alike."""
    return [word.casefold() for word in _WORD.findall(name)]


def head(name: str) -> str:
    """Return the head noun of a name: `school` in `new_school` and `school_no`, but not in `n_school`."""
    parts = _split_number(words(name)) or [""]
    if len(parts) > 1 and parts[-1] in _NUMBERED and parts[-2] in _LABELS:
        parts.pop()
    if parts[-1] in ("id", "code", "type") or (len(parts) > 1 and parts[0] == "id"):
        return "id" if parts[0] == "id" else parts[-1]
    if parts[-1].endswith("id") and parts[-1][:-2] in _LABELS:
        return "id"
    return "quantity" if QUANTITIES.intersection(parts) else parts[-1]


def is_numbered(name: str) -> bool:
    """Tell whether a name says that it numbers something, like `BadgeNumber` but not `visits_no`."""
    parts = _split_number(words(name))
    return len(parts) > 1 and parts[-1] in _NUMBERED and QUANTITIES.isdisjoint(parts[:-1])


def _split_number(parts: list[str]) -> list[str]:
    """Read `patnr` as `pat` and `nr`."""
    for ending in _NUMBERED if parts and parts[-1] not in _LABELS else ():
        if parts[-1].endswith(ending) and parts[-1].removesuffix(ending) in _LABELS:
            return [*parts[:-1], parts[-1].removesuffix(ending), ending]
    return parts


def may_label(name: str) -> bool:
    """Tell quickly whether a name may be that of a label, for tables with thousands of columns."""
    return not _LABELS.isdisjoint(map(str.casefold, _WORD.findall(name)))


def says_per_cent(name: str) -> bool:
    return bool(_PER_CENT.intersection(words(name)))


def hints_at_per_cent(name: str) -> bool:
    return bool(_OFTEN_PER_CENT.intersection(words(name)))
