"""The G and M words that are supported, by modal group, and what to do about well-known ones that are not."""

GROUPS = {
    "motion": ("G0", "G1", "G2", "G3", "G73", "G81", "G82", "G83", "G85", "G89"),
    "cycle off": ("G80",),
    "dwell": ("G4",),
    "exact once": ("G9",),
    "one line": ("G10", "G28", "G28.1", "G30", "G30.1", "G52", "G53", "G92", "G92.1", "G92.2", "G92.3"),
    "plane": ("G17", "G18", "G19"),
    "units": ("G20", "G21"),
    "compensation": ("G40", "G41", "G41.1", "G42", "G42.1"),
    "tool length": ("G43", "G43.1", "G49"),
    "origin": ("G54", "G55", "G56", "G57", "G58", "G59"),
    "path": ("G61", "G61.1", "G64"),
    "distance": ("G90", "G91"),
    "centres": ("G90.1", "G91.1"),
    "feed mode": ("G93", "G94"),
    "retract": ("G98", "G99"),
    "stop": ("M0", "M1", "M2", "M30"),
    "tool": ("M3", "M4", "M5"),
    "tool change": ("M6",),
    "mist": ("M7",),
    "flood": ("M8",),
    "coolant off": ("M9",),
    "beam": ("M10", "M11"),
}
GROUP_OF = {code: group for group, codes in GROUPS.items() for code in codes}

SYNONYMS = {"G70": "G20", "G71": "G21", "G40.1": "G40"}

# Each selects the only state that there is here, and post-processors put them in their opening lines.
ALWAYS_IN_FORCE = frozenset({"G8", "G15", "G50", "G67", "G69", "G97", "M48"})

AT_START = {
    "plane": "G17",
    "units": "G21",
    "compensation": "G40",
    "tool length": "G49",
    "origin": "G54",
    "path": "G64",
    "distance": "G90",
    "centres": "G91.1",
    "feed mode": "G94",
    "retract": "G99",
}

AXIS_LETTERS = "XYZABCUVW"

# The two axes that an arc turns in, anticlockwise from the first to the second, and the one that drills.
PLANES = {"G17": "XYZ", "G18": "ZXY", "G19": "YZX"}
CENTRE_LETTERS = {"X": "I", "Y": "J", "Z": "K"}

_REMEDIES = {
    ("G5", "G5.1", "G5.2", "G5.3"): "Have the CAM program write splines as lines and arcs",
    ("G12", "G13"): "Have the CAM program write circles as G2 or G3",
    ("G16", "G51", "G68"): "Have the CAM program write plain X, Y and Z, without polar, scaled or rotated coordinates",
    ("G7", "G32", "G33", "G72", "G76", "G96"): "Lathe programs cannot run here. Post the job for a mill",
    ("G31", "G38.2", "G38.3", "G38.4", "G38.5"): "There is no probe input. Turn probing off in the CAM program",
    ("G33.1", "G74", "G84", "M29"): "Tapping needs axes that follow the spindle. Mill the thread instead",
    ("G86", "G87", "G88"): "Have the CAM program expand this cycle into moves",
    ("G54.1", "G59.1", "G59.2", "G59.3"): "Use one of G54 to G59",
    ("G95",): "Have the CAM program give feeds per minute, with G94",
    ("G65", "G66", "M97", "M98", "M99"): "Have the CAM program write the job without subprograms",
    ("M62", "M63", "M64", "M65", "M67", "M68", "M106", "M107"): "Switch a laser with M3, M4 and M5, and set it with S",
}
_REMEDY_OF = {code: remedy for codes, remedy in _REMEDIES.items() for code in codes}


def remedy_for(code: str) -> str:
    return _REMEDY_OF.get(code, "Remove it, or post the job for LinuxCNC or grbl")
