"""Runs the tags of one use of one rule."""

import re
from typing import Any

from lark import Token, Tree

from oido.decoder.grammar.notations.srgs.script import Literal, Script
from oido.decoder.grammar.notations.srgs.values import (
    FUNCTIONS,
    METHODS,
    ScriptError,
    apply_binary,
    apply_unary,
    is_true,
    property_of,
    set_property,
    unescape,
)

_CONSTANTS = {"true": True, "false": False, "null": None, "undefined": None, "Math": None}


class Scope:
    """`text` is what was said for the rule, and `shared` the variables of the grammar's header."""

    def __init__(self, text: str, shared: dict[str, Any]) -> None:
        self._text = text
        self._shared = shared
        self._rules: dict[str, Any] = {}
        self._meta: dict[str, Any] = {}
        self._latest: tuple[Any, dict[str, str]] | None = None
        self._has_tag = self._is_loose = False
        self.variables: dict[str, Any] = {"out": {}}

    @property
    def value(self) -> Any:
        """Without a tag, it is that of the last rule inside, or else what was said."""
        if self._has_tag:
            return self.variables["out"]
        return self._latest[0] if self._latest else self._text

    def add_rule(self, name: str, value: Any, text: str) -> None:
        self._latest = self._rules[name], self._meta[name] = value, {"text": text}

    def run(self, tag: Script | Literal) -> None:
        """Raises ScriptError."""
        self._has_tag = True
        if isinstance(tag, Literal):
            self.variables["out"] = tag.text
            return
        self._is_loose = tag.is_loose
        try:
            self._do(tag.tree)
        except (ScriptError, ArithmeticError, RecursionError, TypeError, ValueError) as cause:
            raise ScriptError(f"{tag.place}: the tag failed: {cause}") from None

    def _do(self, statement: Tree[Token]) -> None:
        match statement.data, list[Any](statement.children):
            case "variable", [name]:
                self.variables.setdefault(str(name), None)
            case "variable", [name, value]:
                self.variables[str(name)] = self._get(value)
            case "assign", [target, Tree(children=["="]), value]:
                self._set(target, self._get(value))
            case "assign", [target, Tree(children=[str(sign)]), value]:
                self._update(target, sign[0], self._get(value))
            case "step", [target, sign]:
                self._update(target, "-", -1.0 if sign == "++" else 1.0)
            case "branch", [condition, *branches]:
                for chosen in branches[:1] if is_true(self._get(condition)) else branches[1:]:
                    self._do(chosen)
            case "call", _:
                self._get(statement)
            case _, inner:
                for each in inner:
                    self._do(each)

    def _update(self, target: Tree[Token], sign: str, operand: Any) -> None:
        """What has no value yet starts as empty text, or as zero."""
        is_new = target.data == "name" and self._holder(str(target.children[0])) is None
        present = None if is_new else self._get(target)
        self._set(target, apply_binary(sign, {} if present is None else present, operand))

    def _set(self, target: Tree[Token], value: Any) -> None:
        match target.data, list[Any](target.children):
            case "member", [owner, key]:
                set_property(self._get(owner), key[1:], value)
            case "index", [owner, key]:
                set_property(self._get(owner), self._get(key), value)
            case _, [name]:
                holder = self._holder(name)
                if holder is self._shared:
                    raise ScriptError(f"{name} is the whole grammar's, and cannot be changed")
                if holder is None:
                    holder = self.variables["out"] if self._is_loose else self.variables
                set_property(holder, str(name), value)

    def _holder(self, name: str) -> dict[str, Any] | None:
        out = self.variables["out"]
        slots = out if self._is_loose and isinstance(out, dict) else {}
        return next((own for own in (self.variables, self._shared, slots) if name in own), None)

    def _get(self, node: Tree[Token]) -> Any:
        get = self._get
        match node.data, list[Any](node.children):
            case "number", [text]:
                # ECMAScript would read the extension 0100 as 64.
                return str(text) if re.fullmatch("0[0-9]+", text) else float(text)
            case "string", [text]:
                return unescape(text[1:-1])
            case "name", [name]:
                return self._named(str(name))
            case "member", [owner, key]:
                return property_of(get(owner), key[1:])
            case "index", [owner, key]:
                return property_of(get(owner), get(key))
            case "call", [Tree(data="name", children=[name]), *arguments]:
                return FUNCTIONS[str(name)](*map(get, arguments))
            case "call", [Tree(children=[Tree() as owner, str(key)]), *arguments]:
                return self._call(get(owner), key[1:], [*map(get, arguments)])
            case "new", [name]:
                return [] if name == "Array" else {}
            case "array", items:
                return [*map(get, items)]
            case "object", pairs:
                named = (pair.children for pair in pairs)
                return {unescape(key.strip("\"'")): get(value) for key, value in named}
            case "unary", [sign, value]:
                return apply_unary(sign, get(value))
            case "binary", [left, sign, right]:
                return apply_binary(sign, get(left), get(right))
            case "either" | "both" as kind, [left, right]:
                return first if is_true(first := get(left)) == (kind == "either") else get(right)
            case "choose", [condition, if_so, if_not]:
                return get(if_so if is_true(get(condition)) else if_not)
        raise AssertionError(node.data)

    def _named(self, name: str) -> Any:
        if (holder := self._holder(name)) is not None:
            return holder[name]
        given = _CONSTANTS | {"rules": self._rules, "meta": self._meta}
        return given.get(name, self._rules.get(name, name) if self._is_loose else None)

    def _call(self, owner: Any, method: str, arguments: list[Any]) -> Any:
        if method in METHODS:
            return METHODS[method](owner, *arguments)
        if owner is self._meta and method == "current":
            return {"text": self._text}
        if method == "latest" and (owner is self._rules or owner is self._meta):
            return self._latest and self._latest[owner is self._meta]
        raise ScriptError(f"there is no function {method} here")
