"""Seeded random programs in the part of the language that LinuxCNC reads too."""

import cmath
import math
import random

_PLANES = {17: "XYZ", 18: "ZXY", 19: "YZX"}
_CENTRE = dict(zip("XYZ", "IJK", strict=True))


class Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.inches = self.random.random() < 0.25
        self.size = 2.0 if self.inches else 50.0
        self.lines = ["G20" if self.inches else "G21", "G90 G17 G94 F600"]

    def text(self):
        return "\n".join([*self.lines, "M2", ""])

    def add(self, *words):
        """In one of the many ways of spelling a line."""
        line = self.random.choice([" ", "", "  ", "\t"]).join(words)
        number = f"N{len(self.lines)} " * (self.random.random() < 0.2)
        comment = self.random.choice(["", "", "", " (G0 X9)", " ; M2"])
        self.lines.append((number + line + comment).lower() if self.random.random() < 0.2 else number + line + comment)

    def number(self, low=-1.0, high=1.0):
        return round(self.random.uniform(low, high) * self.size, 3)

    def word(self, letter, value):
        text = f"{value:.4f}".rstrip("0")
        if self.random.random() < 0.15:
            text = self.random.choice([f"[{text}]", f"[[{text}+3]*2/2-3]", f"[{text}*COS[0]+SIN[0]]"])
        return letter + text

    def point(self, letters="XYZ"):
        return {letter: self.number() for letter in letters}

    def words(self, point):
        return [self.word(letter, value) for letter, value in point.items()]

    def some_axes(self):
        return self.words(self.point(self.random.sample("XYZ", self.random.randint(1, 3))))

    def straight(self):
        self.add(self.random.choice(["G90", "G91"]), self.random.choice(["G0", "G1", "G01", "G00"]), *self.some_axes())
        self.add(*self.some_axes(), f"F{self.random.randint(10, 3000)}")

    def arc(self):
        plane = self.random.choice(list(_PLANES))
        u, v, normal = _PLANES[plane]
        start, radius = self.point(), self.number(0.05, 1)
        angle, sweep = self.random.uniform(0, math.tau), self.random.choice([0, *[self.random.uniform(0.3, 2.8)] * 3])
        centre = complex(start[u], start[v]) - cmath.rect(radius, angle)
        end = centre + cmath.rect(radius, angle + sweep)
        target = {u: end.real, v: end.imag} | self.point(normal * self.random.randint(0, 1))
        form = self.random.choice(["G90.1", "G91.1", "R"] if sweep else ["G90.1", "G91.1"])
        if form == "R":
            shape = [self.word("R", self.random.choice([radius, -radius]))]
        else:
            centre -= 0 if form == "G90.1" else complex(start[u], start[v])
            shape = [form, *self.words({_CENTRE[u]: centre.real, _CENTRE[v]: centre.imag})]
            shape += [f"P{self.random.randint(1, 3)}"] * (self.random.random() < 0.3)
        self.add("G90 G1", *self.words(start), f"G{plane}")
        self.add(self.random.choice(["G2", "G3"]), *self.words(target), *shape)
        self.add("G91.1")

    def frame(self):
        axes = "".join(self.some_axes())
        number = self.random.randint(1, 6)
        choices = [f"G{53 + number}", f"G10 L2 P{number} {axes}", f"G10 L20 P{number} {axes}", f"G92 {axes}", "G92.1"]
        choices += [f"G52 {axes}", f"G90 G53 G0 {axes}", f"G28 {axes}", f"G30 {axes}", "G28", "G28.1", "G30.1"]
        choices += [f"G43.1 Z{self.number()}", "G49"]
        self.add(self.random.choice(choices))

    def parameters(self):
        first, second = self.random.randint(1, 30), self.number(0.1, 1)
        operator = self.random.choice(["+", "-", "*", "/", "MOD", "GT", "LE", "EQ", "AND", "XOR"])
        function = self.random.choice(["ABS", "FIX", "FUP", "ROUND", "SIN", "COS"])
        self.add(f"#{first}={self.number()}", f"#<Depth>=[{function}[#{first}] {operator} {second} + 2 ** 2 / 8]")
        self.add("G90 G1", f"X#{first}", "Y-#<depth>", f"Z[ATAN[#{first}]/[2] / 90 + SQRT[{second}]]")

    def drilling(self):
        plane, code = self.random.choice(list(_PLANES)), self.random.choice([73, 81, 82, 83, 85, 89])
        u, v, normal = _PLANES[plane]
        incremental, top, depth = self.random.random() < 0.4, self.number(), self.number(0.02, 0.3)
        extra = {73: ["Q"], 83: ["Q"], 82: ["P"], 89: ["P"]}.get(code, [])
        hole = self.point(u + v) | {"R": top, normal: -depth if incremental else top - depth}
        hole |= {letter: self.number(0.03, 0.2) for letter in extra}
        self.add(f"G{plane}", "G91" if incremental else "G90", self.random.choice(["G98", "G99"]))
        self.add(f"G{code}", *self.words(hole), *[f"L{self.random.randint(1, 3)}"] * incremental)
        for _ in range(self.random.randint(0, 2)):
            self.add(*self.words(self.point(self.random.choice([u, v, u + v]))))
        self.add("G80")

    def contour(self):
        """Lines and arcs round a centre, with inside and outside corners, in compensation."""
        plane = self.random.choice([17, 17, 18])
        u, v, normal = _PLANES[plane]
        corners, turning = self.random.randint(4, 8), self.random.choice([1, -1])
        points = [cmath.rect(self.number(0.5, 1), turning * math.tau * k / corners) for k in range(corners)]
        self.add(f"G90 G{plane} G0", *self.words({u: 1.6 * self.size, v: self.number()}))
        self.add(self.random.choice(["G41.1", "G42.1"]), self.word("D", self.number(0.01, 0.12)))
        for index, point in enumerate(points):
            target = self.words({u: point.real, v: point.imag} | self.point(normal * (self.random.random() < 0.2)))
            if index and self.random.random() < 0.5:
                radius = abs(point - points[index - 1]) * self.random.uniform(0.7, 3)
                self.add(self.random.choice(["G2", "G3"]), *target, self.word("R", radius))
            else:
                self.add("G1", *target)
            if self.random.random() < 0.2:
                self.add("G1", *self.words(self.point(normal)))
        self.add("G40")
        self.add("G1", *self.words(self.point(u + v)))


def mixed_program(seed, parts=40):
    writer = Writer(seed)
    kinds = [writer.straight, writer.arc, writer.arc, writer.frame, writer.parameters, writer.drilling]
    for _ in range(parts):
        writer.random.choice(kinds)()
    return writer.text()


def compensated_program(seed):
    writer = Writer(seed)
    writer.contour()
    return writer.text()
