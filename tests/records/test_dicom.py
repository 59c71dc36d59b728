import tracemalloc
from datetime import datetime

import numpy as np
import pytest
from file_writers import COUNTS, MV, assert_reads, channel, group, item, names, write_dicom
from pydicom import uid
from support import FS

from afviewer import open_recording
from afviewer.records.identity import block_hashes
from afviewer.records.patient import Patient


@pytest.mark.parametrize("undefined", [False, True])
@pytest.mark.parametrize("syntax", [uid.ExplicitVRLittleEndian, uid.ImplicitVRLittleEndian])
def test_dicom_gives_its_rhythm_groups_at_their_times(tmp_path, syntax, undefined):
    median = group(COUNTS[:FS], MultiplexGroupLabel="MEDIAN BEAT")
    groups = median, group(COUNTS), group(COUNTS, MultiplexGroupTimeOffset=30_000)
    recording = open_recording(
        write_dicom(tmp_path / "a", *groups, syntax=syntax, undefined=undefined)
    )
    assert (recording.gaps, recording.warnings) == (((20, 30),), ())
    np.testing.assert_allclose(recording.read(1, 30, 50), MV[1], atol=0.003)
    assert recording.start == datetime(2024, 5, 14, 9, 30, 0, 500_000)
    assert recording.patient == Patient("試験, 患者", "T-1", "1951-08-02", "female")


def test_a_day_of_dicom_is_not_loaded_whole(tmp_path):
    path = write_dicom(tmp_path / "day.dcm", group(np.tile(COUNTS, (4320, 1))))
    tracemalloc.start()
    recording = open_recording(path)
    last = recording.read(0, 86_380, 86_400)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 10
    np.testing.assert_allclose(last, MV[0], atol=0.003)


def test_dicom_that_was_cut_off_opens_as_far_as_it_goes(tmp_path):
    path = write_dicom(tmp_path / "a.dcm", group(COUNTS))
    path.write_bytes(path.read_bytes()[: -COUNTS.nbytes // 2])
    assert "ends after 10.0 s" in open_recording(path).warnings[0]


HOLTER = [
    ("Lead II", "2:2"),
    ("Chest-manubrium lead per V5 placement", "2:20"),
    ("Ableitung CC5", "5.6.3-9-19"),
    ("aVF, augmented voltage, foot", "2:64"),
]


def opened(tmp_path, *groups, leads=None, **elements):
    return open_recording(write_dicom(tmp_path / "a.dcm", *groups, **elements), leads)


def test_a_lead_is_named_by_its_code_whatever_its_free_text_says(tmp_path):
    recording = opened(tmp_path, group(np.tile(COUNTS, 2), [channel(*lead) for lead in HOLTER]))
    assert (names(recording), recording.warnings) == (["II", "CM5", "CC5", "aVF"], ())


def test_a_review_that_knew_the_leads_by_their_free_text_still_finds_them(tmp_path):
    counts, former = np.tile(COUNTS, 2), HOLTER[1][0]
    uncoded = opened(tmp_path, group(counts, [channel(text) for text, _ in HOLTER]), leads=[former])
    known_by = uncoded.fingerprint, block_hashes(uncoded, former)
    coded = opened(tmp_path, group(counts, [channel(*lead) for lead in HOLTER]), leads=[former])
    assert names(coded) == [former]
    assert (coded.fingerprint, block_hashes(coded, former)) == known_by


def test_unspecified_leads_are_all_used_and_a_channel_without_a_leads_code_is_named(tmp_path):
    channels = [channel("Unspecified lead", "2:0", ChannelLabel=f"Ch{n}") for n in (1, 2)]
    recording = opened(tmp_path, group(COUNTS[:, [0, 1, 1]], [*channels, channel("Aux", "99X")]))
    assert (names(recording), recording.left_out) == (["Ch1", "Ch2"], ("Aux",))
    assert "Aux" in recording.warnings[0]


@pytest.mark.parametrize(
    ("delay", "delay_s"),
    [
        ({"ChannelOffset": 0.4}, 0.4),
        ({"ChannelSampleSkew": 20}, 0.1),
        ({"ChannelTimeSkew": 0.004}, 0),
    ],
)
def test_a_channel_is_placed_by_its_offset(tmp_path, delay, delay_s):
    recording = opened(tmp_path, group(channels=[channel("Lead II"), channel("Lead V1", **delay)]))
    assert recording.duration_s == pytest.approx(20 + delay_s)
    assert_reads(recording, 0, 0, MV[0])
    assert_reads(recording, 1, delay_s, MV[1])


@pytest.mark.parametrize(
    ("status", "leads"),
    [("TEST DATA", ["II"]), (["OK", "DISCONNECTED"], ["II"]), ("UNCALIBRATED", ["II", "V1"])],
)
def test_a_channels_status_is_told_and_an_unusable_one_has_to_be_asked_for(tmp_path, status, leads):
    flagged = group(channels=[channel("Lead II"), channel("Lead V1", ChannelStatus=status)])
    recording = opened(tmp_path, flagged)
    assert names(recording) == leads
    assert recording.warnings == (f"The file marks V1 as {np.ravel(status)[-1].lower()}.",)
    assert names(opened(tmp_path, flagged, leads=["V1"])) == ["V1"]


def test_a_group_may_begin_before_the_acquisition_time(tmp_path):
    pressed = item(
        UnformattedTextValue="dizzy", ReferencedWaveformChannels=[2, 0], ReferencedTimeOffsets=3
    )
    groups = group(MultiplexGroupTimeOffset=-30_000), group(COUNTS[::-1])
    recording = opened(tmp_path, *groups, WaveformAnnotationSequence=[pressed])
    assert recording.start == datetime(2024, 5, 14, 9, 29, 30, 500_000)
    assert (recording.gaps, recording.marks) == (((20, 30),), ((33, "dizzy"),))
    assert_reads(recording, 0, 0, MV[0])
    assert_reads(recording, 0, 30, MV[0, ::-1])


@pytest.mark.parametrize("strip_fs", [FS, 2 * FS])
def test_a_derived_group_is_read_if_it_is_longer_than_the_original(tmp_path, strip_fs):
    strip = group(COUNTS[: 4 * FS], fs=strip_fs, WaveformOriginality="ORIGINAL")
    recording = opened(tmp_path, strip, group(WaveformOriginality="DERIVED"))
    assert names(recording) == ["II", "V1"]
    assert_reads(recording, 0, 0, MV[0])
    assert "the longest is read" in recording.warnings[0]


def test_derived_leads_that_add_no_time_are_left_out_by_name(tmp_path):
    derived = group(COUNTS // 2, [channel("Lead II"), channel("Lead III")])
    derived.WaveformOriginality = "DERIVED"
    recording = opened(tmp_path, derived, group())
    assert (names(recording), recording.left_out) == (["II", "V1"], ("III",))
    assert_reads(recording, 0, 0, MV[0])


@pytest.mark.parametrize("character_set", ["ISO_IR 192", ["", "ISO 2022 IR 87"]])
def test_the_character_set_holds_within_groups(tmp_path, character_set):
    channels = [channel("", "2:0", ChannelLabel=label) for label in ("誘導1", "誘導2")]
    recording = opened(tmp_path, group(channels=channels), SpecificCharacterSet=character_set)
    assert names(recording) == ["誘導1", "誘導2"]


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("Test^Patient^^^=^^^^=^^^^", "Test, Patient"),
        ("^Patient", "Patient"),
        ("Test^^Middle^Dr", "Test, Middle"),
        ("==しけん^かんじゃ", "しけん, かんじゃ"),
        ("^^^^", ""),
    ],
)
def test_any_part_of_a_name_may_be_empty(tmp_path, name, shown):
    assert opened(tmp_path, PatientName=name).patient.name == shown


def test_the_patients_events_are_marks_and_the_recorders_analysis_is_not(tmp_path):
    def coded(scheme, meaning, **elements):
        concept = item(CodingSchemeDesignator=scheme, CodeMeaning=meaning)
        return item(ConceptNameCodeSequence=[concept], **elements)

    annotations = [
        item(UnformattedTextValue="button", ReferencedTimeOffsets=[1, 2]),
        item(UnformattedTextValue="Schwindel", ReferencedSamplePositions=3 * FS + 1),
        item(
            UnformattedTextValue="fell", ReferencedTimeOffsets=[4, 6], TemporalRangeType="SEGMENT"
        ),
        coded("SCT", "Dyspnea", ReferencedDateTime="20240514093007.5"),
        coded("MDC", "Normal beat", ReferencedTimeOffsets=8),
        coded("99X", "RR Interval", NumericValue=800, ReferencedTimeOffsets=9),
        item(UnformattedTextValue="QRS onset", ReferencedTimeOffsets=10),
        item(UnformattedTextValue="Sinus rhythm"),
        item(UnformattedTextValue="Patient event", ReferencedTimeOffsets=99),
    ]
    recording = opened(tmp_path, WaveformAnnotationSequence=annotations)
    assert dict(recording.marks) == {
        1: "button",
        2: "button",
        3: "Schwindel",
        4: "fell",
        7: "Dyspnea",
    }
    assert recording.warnings == ("Patient events that lie outside the signal are not listed: 1.",)


def test_a_group_that_begins_a_moment_too_soon_is_not_lost(tmp_path):
    recording = opened(tmp_path, group(), group(COUNTS[::-1], MultiplexGroupTimeOffset=19_900))
    assert recording.warnings == ()
    assert_reads(recording, 0, 19.9, MV[0, ::-1])


def test_an_event_in_another_time_zone_keeps_its_moment_and_a_pacing_mark_is_none(tmp_path):
    annotations = [
        item(UnformattedTextValue="dizzy", ReferencedDateTime="20240513210007.5-0330"),
        item(UnformattedTextValue="Pacemaker marker", ReferencedTimeOffsets=1),
        item(UnformattedTextValue="Fiducial mark", ReferencedTimeOffsets=2),
    ]
    assert opened(tmp_path, WaveformAnnotationSequence=annotations).marks == ((7, "dizzy"),)


def test_a_review_that_knew_a_lead_by_a_garbled_name_still_finds_it(tmp_path):
    labelled = group(channels=[channel("", "2:0", ChannelLabel=f"ECG 誘導{n}") for n in (1, 2)])
    garbled = "ECG 誘導2".encode().decode("latin-1")
    assert_reads(opened(tmp_path, labelled, leads=[garbled]), 0, 0, MV[1])


def test_a_channel_of_pacing_marks_is_no_lead_but_gives_the_spikes(tmp_path):
    channels = [channel("Unspecified lead", "2:0", ChannelLabel=f"Ch{n}") for n in (1, 2)]
    recording = opened(tmp_path, group(COUNTS[:, [0, 1, 1]], [*channels, channel("Pacer", "99X")]))
    assert names(recording) == ["Ch1", "Ch2"]
    assert [each.name for each in recording.pacing_channels] == ["Pacer"]
