"""Compiles the shaders, once for each set of switches that is asked for, and runs them."""

import itertools
import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import moderngl

from viewer.resources import SHADERS

Switches = Mapping[str, int | float | str]  # become #define lines
Texture = moderngl.Texture | moderngl.TextureArray
Inputs = dict[str, Any]  # uniforms' values and textures, by their names in GLSL

_TEXTURE_TYPES = (moderngl.Texture, moderngl.TextureArray)
_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)


def shader_source(name: str, switches: Switches) -> str:
    """A file in shaders/, with the files that it includes put in."""
    defines = "".join(
        f"#define {switch} {int(value) if type(value) is bool else value}\n"
        for switch, value in switches.items()
    )
    return f"#version 410 core\n{defines}{_expanded(name)}"


def _expanded(file: str) -> str:
    """Within a guard, since only the compiler knows which of its includes an #if leaves out."""
    text = _INCLUDE.sub(lambda line: _expanded(line[1]), (SHADERS / file).read_text("utf-8"))
    guard = file.upper().replace(".", "_").replace("/", "_")
    return f"#ifndef {guard}\n#define {guard}\n{text}#endif\n"


class Program:
    """One compiled program. It remembers its inputs, since few change from draw to draw."""

    def __init__(self, array: moderngl.VertexArray) -> None:
        self._array = array
        members = {name: array.program[name] for name in array.program}
        self._uniforms = {name: each for name, each in members.items() if isinstance(each, moderngl.Uniform)}
        self._values: Inputs = dict.fromkeys(self._uniforms)
        self._binders: dict[str, Callable[[], None]] = {}  # each puts a texture on its unit
        self._units = itertools.count()
        self._groups: tuple[Inputs, ...] = ()

    def draw(
        self, *groups: Inputs, vertices: int = 3, strips: int = 1, mode: int = moderngl.TRIANGLE_STRIP
    ) -> None:
        """A uniform that no group names keeps its value, and a name that no uniform has is ignored.

        A group that is the same object as in the last draw is not read again, so never change one.
        """
        self.prepare(*groups)
        self._array.render(mode, vertices, 0, strips)

    def prepare(self, *groups: Inputs) -> None:
        """Sets what several draws share. No other program may draw until the last `draw_prepared`."""
        for group, last in itertools.zip_longest(groups, self._groups):
            if group is not last and group:
                self._set(group)
        self._groups = groups
        for bind in self._binders.values():
            bind()

    def draw_prepared(self) -> None:
        self._array.render(moderngl.TRIANGLE_STRIP, 3, 0, 1)

    def release(self) -> None:
        self._array.program.release()
        self._array.release()

    def _set(self, inputs: Inputs) -> None:
        values = self._values
        for name in inputs.keys() & values.keys():
            value = inputs[name]
            if type(value) in _TEXTURE_TYPES:
                if values[name] is None:
                    self._uniforms[name].value = values[name] = next(self._units)
                self._binders[name] = partial(value.mglo.use, values[name])
            elif value != values[name]:
                values[name] = value
                if type(value) is bytes:
                    uniform: Any = self._uniforms[name]  # GL may drop the unused end of an array
                    uniform.write(value[: uniform.array_length * uniform.element_size])
                else:
                    self._uniforms[name].value = value


class Programs:
    def __init__(self, ctx: moderngl.Context) -> None:
        self._ctx = ctx
        self._compiled: dict[tuple, Program] = {}

    def get(self, fragment: str, switches: Switches, vertex: str = "screen.vert") -> Program:
        """By default it runs on every pixel of the viewport."""
        key = (fragment, *switches.items())
        if (program := self._compiled.get(key)) is None:
            linked = self._ctx.program(shader_source(vertex, switches), shader_source(fragment, switches))
            program = self._compiled[key] = Program(self._ctx.vertex_array(linked, []))
        return program

    def fill(self, fragment: str, switches: Switches, *groups: Inputs) -> None:
        self.get(fragment, switches).draw(*groups)

    def release(self) -> None:
        for program in self._compiled.values():
            program.release()
        self._compiled.clear()
