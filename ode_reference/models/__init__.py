"""One module for each paper, in the paper's own symbols."""

from ode_reference.models import culture, siat, stigma, truckers, youth

MODELS = {
    "culture": culture.MODEL,
    "siat": siat.MODEL,
    "truckers": truckers.AS_PRINTED,
    "truckers-cross-sex": truckers.CROSS_SEX,
    "youth": youth.TWO_SEXES,
    "youth-single-sex": youth.SINGLE_SEX,
    "stigma": stigma.MODEL,
    "stigma-alternative": stigma.ALTERNATIVE,
}
