"""Names the ECG leads by the numbers that SCP-ECG and ISO/IEEE 11073 (MDC) give them.

DICOM takes the same numbers for its context group 3001.
"""

_RUNS = {
    1: "I II V1 V2 V3 V4 V5 V6 V7 V2R V3R V4R V5R V6R V7R X Y Z CC5 CM5 LA RA LL",
    24: "fI fE fC fA fM fF fH dI dII dV1 dV2 dV3 dV4 dV5 dV6",
    61: "III aVR aVL aVF -aVR V8 V9 V8R V9R D A J Defib ExtPace A1 A2 A3 A4",
    86: "C V VR VL VF MCL MCL1 MCL2 MCL3 MCL4 MCL5 MCL6 CC CC1 CC2 CC3 CC4 CC6 CC7",
    105: "CM CM1 CM2 CM3 CM4 CM6 dIII daVR daVL daVF",
    121: "CM7 CH5 CS5 CB5 CR5 ML AB1 AB2 AB3 AB4 ES AS AI S",
    147: "RL CV5RL CV6LL CV6LU V10",
}
LEAD_NAMES = {
    code: name for first, names in _RUNS.items() for code, name in enumerate(names.split(), first)
}
