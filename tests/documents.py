"""Certificates as JSON values, so that tests can alter them without a file."""

from exactbounds.checker.files import from_json, to_json
from exactbounds.results.bound import bound_of


def bound_to_document(bound):
    return to_json(bound._certificate)


def bound_from_document(document):
    """Unlike `load`, this does not check the proof."""
    return bound_of(from_json(document))


def changed(document, path, value):
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    place = document
    for key in parents:
        place = place[key]
    place[last] = value(place[last]) if callable(value) else value
    return document
