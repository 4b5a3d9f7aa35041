"""JSON and XML, as the same plain tree of dicts, lists and values."""

import io
import json
import re
from collections import Counter
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from hydroapp.base.problems import InputError
from hydroapp.files.reading import limits

TEXT = "value"
"""The key of an element's own text, where it has attributes or children too."""
TOO_DEEP = f"the file is nested more than the limit of {limits.MOST_DEPTH} levels deep"

_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*(?:[\[\]{"]|-?\d[\d.]*\s*,))')
_XML = re.compile(r"\s*<(?:[?!]|[\w:.-]+(?:\s[^<>]*)?>\s*<)")
_SPACE = re.compile(r"\s*")


def is_json(text: str) -> bool:
    return bool(_JSON.match(text))


def is_xml(text: str) -> bool:
    return bool(_XML.match(text))


def parse_json(text: str) -> Any:
    """Several values one after another, as in JSON Lines, make a list. Integers stay text."""
    _check_elements(text.count("[") + text.count("{"))
    limits.check_size(text.count(","))
    decoder = json.JSONDecoder(parse_int=str, parse_constant=lambda _: None, strict=False)
    values, at = [], 0
    try:
        while (at := _SPACE.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            value, at = decoder.raw_decode(text, at)
            values.append(value)
    except RecursionError:
        raise InputError(TOO_DEEP) from None
    except json.JSONDecodeError as error:
        raise InputError(f"the JSON is damaged at line {error.lineno}: {error.msg}") from error
    return values[0] if len(values) == 1 else values


def parse_xml(text: str) -> Element:
    """With no namespaces in its tags."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    _check_elements(text.count("<") - text.count("</"))
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            depth += 1 if event == "start" else -1
            element.tag = _local(element.tag)
            if depth > limits.MOST_DEPTH:
                raise InputError(TOO_DEEP)
    except DefusedXmlException:
        raise InputError("the XML declares entities of its own, which are never expanded") from None
    except ParseError as error:
        raise InputError(f"the XML is damaged: {error}") from error
    return element


def as_tree(root: Element) -> Any:
    """A child that repeats under any parent of some tag is a list under all of them."""
    lists = {
        (parent.tag, tag)
        for parent in root.iter()
        if len(parent) > 1
        for tag, count in Counter(child.tag for child in parent).items()
        if count > 1
    }

    def convert(element: Element) -> Any:
        text = (element.text or "").strip()
        fields: dict[str, Any] = {_local(name): value for name, value in element.items()}
        for child in element:
            if (element.tag, child.tag) not in lists:
                fields[child.tag] = convert(child)
            elif isinstance(fields.get(child.tag), list):
                fields[child.tag].append(convert(child))
            else:
                fields[child.tag] = [convert(child)]
        return (fields | {TEXT: text} if text else fields) if fields else text

    return convert(root)


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _check_elements(count: int) -> None:
    if count > limits.MOST_ELEMENTS:
        raise InputError(f"the file has more than the limit of {limits.MOST_ELEMENTS:,} elements")
