import gzip
import struct
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import obspy
import pymseed
import pytest

from hypomine import Network, Sensor
from hypomine.errors import AmbiguousError, InputError
from hypomine.instants import SECOND, after
from hypomine.io.common.conventions import Conventions
from hypomine.io.waveforms.miniseed import write_miniseed
from hypomine.io.waveforms.reading import read_waveforms, timing_warnings, waveform_format
from hypomine.signals.records import Trace, assemble
from record_files import (
    WAVE,
    WHEN,
    by_obspy,
    columns,
    miniseed3_block,
    miniseed_block,
    sac,
    seg2,
    segy,
)
from support import T0, network_at

MAP = {"1": ("G1", "Z"), "2": ("G2", "Z")}
START = "2024-03-05T06:00:00Z"
NETWORK = network_at([(0, 0, 0), (1, 0, 0)])


@pytest.fixture
def read(tmp_path):
    def read(data, network=None, name="wstrząs [1].dat", **told):
        (tmp_path / name).write_bytes(data)
        return read_waveforms(tmp_path / name, Conventions(**{"channel_map": MAP} | told), network)

    return read


def is_wave(file, rate, start=T0):
    piece = file.pieces[0]
    assert (piece.sensor, piece.rate, piece.start) == ("G1", rate, start)
    np.testing.assert_equal(piece.samples, WAVE)
    return True


@pytest.mark.parametrize("order", ["<", ">", "text"])
@pytest.mark.parametrize("rate", [6000, 48000, 44100, 1e6, 500, 7812.5, 1 / 0.003, 19200])
def test_sac_has_its_true_rate_and_offset(read, rate, order):
    file = read(sac(1 / rate, order, b=-0.1, time=(2024, 65, 6, 0, 0, 250)))
    assert is_wave(file, rate, after(T0, 0.15))


def test_sac_takes_a_late_start_from_its_footer_or_says_that_it_is_coarse(read):
    assert is_wave(read(sac(b=80000.0001, version=7)), 1000, T0 + 80_000_000_100_000)
    files = [read(sac(b=80000.0)), read(sac(b=80000.0, version=7))]
    assert "timed only to 7.81 ms" in timing_warnings(files)[0]


def test_sac_as_text_is_as_exact_as_its_version_allows(read):
    exact, coarse = (read(sac(order="text", b=43200.654321, version=v)) for v in (7, 6))
    assert is_wave(exact, 1000, T0 + 43_200_654_321_000)
    assert not timing_warnings([exact])
    assert "timed only to 10 ms" in timing_warnings([coarse])[0]


@pytest.mark.parametrize("order", ["<", "text"])
def test_a_location_code_finds_its_sensor(read, order):
    data = sac(order=order, station="W", hole="20")
    assert read(data, channel_map={"W.20": ("G2", "")}).pieces[0].sensor == "G2"
    for name in ("W.20", "W.20.GP"):
        assert read(data, named("W", "W.10", name)).pieces[0].sensor == name
    assert read(miniseed_block([1]), named("XX.G1.--", "YY.G1")).pieces[0].sensor == "XX.G1.--"


@pytest.mark.parametrize(
    ("channel", "angles", "expected"),
    [
        ("GP1", (-20, 120), ("GP1", (340, 30))),
        ("GPN", (15, -12345), ("GPN", (15, 0))),
        ("-12345", (-12345, 180), ("Z", (0, 90))),
        ("-12345", (30, 90), ("30°", (30, 0))),
        ("GPE", (0, 0), ("GPE", None)),
        ("GPZ", (0, -90), ("GPZ", None)),
    ],
)
def test_sac_says_which_way_it_points(read, channel, angles, expected):
    (piece,) = read(sac(channel=channel, angles=angles)).pieces
    assert (piece.channel, piece.orientation) == expected


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("shared", "own", "seconds"),
    [
        ((WHEN[0], "ACQUISITION_TIME 06:00:01.234567"), (), 1.234567),
        (WHEN, ("DELAY -0.050",), -0.05),
        ((*WHEN, "ACQUISITION_TIME_MICROSECONDS 1500"), ("DELAY 1",), 1.0015),
        ((*WHEN, "ACQUISITION_DATE_UTC 05/MAR/2024", "ACQUISITION_TIME_UTC 05:00:00"), (), -3600),
        (("ACQUISITION_DATE 2024-03-05", "ACQUISITION_TIME 6:00:00:125"), (), 0.125),
        ((*WHEN, "INSTRUMENT SUMMIT X One"), ("DELAY 0.3",), -0.3),
    ],
)
def test_seg2_starts_when_its_header_says(read, order, shared, own, seconds):
    assert is_wave(read(seg2(shared, own, order=order)), 4000, after(T0, seconds))


@pytest.mark.parametrize(
    "data",
    [
        seg2(()),
        seg2(WHEN[:1], ("DELAY -0.1",)),
        seg2(("ACQUISITION_DATE 01/JAN/1970", "ACQUISITION_TIME 00:00:00")),
        segy(time=(0,) * 6, delay=5),
        sac(1 / 4000, time=(-12345,) * 6),
        columns(rate=4000),
    ],
    ids=range(6),
)
def test_a_missing_time_is_asked_for(read, data):
    with pytest.raises(AmbiguousError, match="--start"):
        read(data)
    assert is_wave(read(data, start=START), 4000)


def test_seg2_guesses_neither_the_month_nor_the_zone(read):
    data = seg2(("ACQUISITION_DATE 03/05/2024", "ACQUISITION_TIME 07:00:00"))
    with pytest.raises(AmbiguousError, match="--date-order"):
        read(data)
    assert is_wave(read(data, date_order="mdy", time_zone="Europe/Warsaw"), 4000)


def test_seg2_is_descaled_and_its_printed_interval_is_restored(read):
    piece = read(seg2(own=("DESCALING_FACTOR 0.5", "STACK 4"), interval="0.00002083")).pieces[0]
    assert piece.rate == 48000
    np.testing.assert_equal(piece.samples, WAVE / 8)


@pytest.mark.filterwarnings("ignore")
def test_a_recorders_packed_seg2_agrees_with_obspy_but_for_its_delay(read):
    path = Path(obspy.__file__).parent / "io/seg2/tests/data/20180307_031245000.0.seg2"
    if not path.exists():
        pytest.skip("ObsPy's sample files are absent")
    (ours,), (theirs,) = read(path.read_bytes()).pieces, obspy.read(path)
    assert ours.samples == pytest.approx(theirs.data * theirs.stats.calib / 8)
    assert ours.start == after(theirs.stats.starttime.ns, -0.010)


@pytest.mark.parametrize("order", "<>")
def test_segy_heeds_its_delay_and_time_basis(read, order):
    assert is_wave(read(segy(order=order, delay=-125, scalar=-10)), 4000, after(T0, -0.0125))
    assert is_wave(read(segy(order=order), time_zone="+01:00"), 4000)
    assert is_wave(read(segy(order=order, time=(24, 65, 7, 0, 0, 1)), time_zone="+01:00"), 4000)
    assert is_wave(read(segy(21, order, fine=1e6 / 48000)), 48000)


def patched(data, order, *fields):
    """Each field is a byte's number in the standard, a type and a value."""
    data = bytearray(data)
    for byte, kind, value in fields:
        struct.pack_into(order + kind, data, byte - 1, value)
    return bytes(data)


def in_traces(byte, kind, value):
    return [(3600 + k * (240 + 4 * len(WAVE)) + byte, kind, value) for k in range(2)]


REVISION_2, FIXED = (3501, "B", 2), (3503, "h", 1)


@pytest.mark.parametrize("order", "<>")
def test_segy_says_which_of_its_headers_counts(read, order):
    stale = *in_traces(115, "H", 900), *in_traces(117, "H", 125)
    file = read(patched(segy(order=order), order, FIXED, *stale))
    assert is_wave(file, 4000)
    assert not file.problems
    assert is_wave(read(patched(segy(order=order), order, *stale[2:])), 8000)
    file = read(patched(segy(order=order), order, FIXED, (3221, "H", 700)))
    assert is_wave(file, 4000)
    assert "The count of the traces is taken" in file.problems[0]
    for own, hours in ((0, 0), (1, -2)):
        data = segy(order=order, time=(2024, 65, 6, 0, 0, own))
        file = read(patched(data, order, REVISION_2, (3511, "h", 4)), time_zone="+02:00")
        assert is_wave(file, 4000, after(T0, 3600 * hours))


@pytest.mark.parametrize("code", ["ascii", "cp037"])
def test_segy_text_before_and_after_the_traces_is_skipped(read, code):
    notes, last = (text.ljust(3200).encode(code) for text in ("((A: B))", "((SEG: EndText))"))
    head, traces = segy()[:3600], segy()[3600:]
    for body, *fields in (
        (notes + last + traces, (3505, "h", -1)),
        (bytes(100) + traces, (3521, "Q", 3700)),
        (traces + notes + last, (3529, "i", 2)),
        (traces + notes + last, (3529, "i", -1)),
        (traces + bytes(3200), (3529, "i", -1), (3513, "Q", 2)),
    ):
        file = read(patched(head, ">", REVISION_2, *fields) + body)
        assert is_wave(file, 4000)
        assert (len(file.pieces), file.problems) == (2, ())


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("most", [[(3507, "i", 3)], [(3502, "B", 1), (3507, "H", 3)]])
def test_segy_with_extra_trace_headers_and_samples_of_three_bytes(read, order, most):
    data = patched(segy(order=order), order, REVISION_2, (3225, "H", 7), (3715, "H", 9), *most)
    fields = (137, "I", len(WAVE)), (141, "i", 7_000_001), (145, "d", 1e6 / 6000), (157, "H", 2)
    ends = "big" if order == ">" else "little"
    samples = b"".join(int(x).to_bytes(3, ends, signed=True) for x in WAVE)
    file = read(data[:3840] + patched(bytes(480), order, *fields) + samples)
    assert is_wave(file, 6000, T0 + 7_000_001)
    assert not timing_warnings([file])


@pytest.mark.parametrize("data", [segy(21), seg2(interval="0.000021"), sac(21e-6)], ids=range(3))
def test_an_interval_that_may_be_rounded_is_asked_about(read, data):
    with pytest.raises(AmbiguousError, match=r"48000 Hz.*--rate"):
        read(data)
    assert is_wave(read(data, rate=48000), 48000)


def test_a_clock_of_whole_seconds_is_named_above_all_beside_a_finer_one(read):
    coarse, fine = read(segy(), name="a.sgy"), read(sac(b=0.9))
    assert "Picks within one file agree" in timing_warnings([coarse, read(sac(b=60))])[0]
    assert "a.sgy is timed only to the second, and mixed" in timing_warnings([coarse, fine])[0]
    assert not timing_warnings([fine, read(seg2((WHEN[0], "ACQUISITION_TIME 06:00:00.000")))])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("form", "options"),
    [
        *(("MSEED", {"encoding": e, "byteorder": o}) for e in (3, 10, 11) for o in "<>"),
        *((form, {}) for form in ("SAC", "SACXY", "GSE2", "SLIST", "TSPAIR")),
    ],
)
def test_what_obspy_writes_is_read(read, tmp_path, form, options):
    assert is_wave(read(by_obspy(tmp_path, form, **options)), 1000)


@pytest.mark.filterwarnings("ignore")
def test_ibm_floats(read, tmp_path):
    data = by_obspy(tmp_path, "SEGY", (WAVE / 64).astype("f4"), data_encoding=1)
    np.testing.assert_equal(read(data).pieces[0].samples, WAVE / 64)


def test_gse2_in_a_message_as_integers(read):
    head = f"WID2 2024/03/05 06:00:00.000 G1    GPZ      INT {len(WAVE):8d} 1000.000000   1.00e+00"
    text = f"BEGIN GSE2.0\n{head}\nDAT2\n{' '.join(map(str, WAVE))}\nCHK2 {{}}\nSTOP\n"
    assert is_wave(read(text.format(abs(WAVE.sum())).replace("\n", "\r\n").encode()), 1000)
    with pytest.raises(InputError, match="checksum"):
        read(text.format(1).encode())


def test_a_long_line_of_gse2_overruns_nothing(read, tmp_path):
    head, body = by_obspy(tmp_path, "GSE2").split(b"DAT2\n")
    body = body.replace(b"\n", b"").replace(b"CHK2", b"\nCHK2")
    assert is_wave(read(head + b"DAT2\n" + body), 1000)


def test_miniseed_times_rounded_to_100_microseconds_make_no_gaps_at_48_khz(read):
    blocks = [
        miniseed_block(WAVE[k : k + 100], round(k / 4.8), (24000, 2)) for k in range(0, 400, 100)
    ]
    assert is_wave(read(b"".join(blocks[::-1])), 48000)


@pytest.mark.parametrize(("stated", "rate"), [(48000.0, 48000), (-0.004, 250)])
def test_miniseed_3_is_timed_to_the_nanosecond(read, stated, rate):
    first = miniseed3_block(WAVE[:100], 123, stated)
    second = miniseed3_block(WAVE[100:], 123 + round(100 * SECOND / rate), stated)
    file = read(second + miniseed3_block([65], encoding=0, source="FDSN:XX_G1__L_O_G") + first)
    assert is_wave(file, rate, T0 + 123)
    assert [piece.channel for piece in file.pieces] == ["GPZ"]
    assert "G1 LOG is not a waveform" in file.problems[0]
    file = read(miniseed3_block(WAVE, source="FDSN:XX_SHAFT-12_00_G_P_1", flags=2))
    assert "time of SHAFT-12 GP1 as doubtful" in file.problems[0]


@pytest.mark.parametrize("encoding", ["INT16", "FLOAT32", "FLOAT64", "STEIM1", "STEIM2"])
def test_miniseed_3_in_each_encoding(read, encoding):
    record = pymseed.MS3Record(reclen=256, encoding=pymseed.DataEncoding[encoding])
    record.sourceid, record.samprate, record.starttime = "FDSN:XX_G1__G_P_Z", 1000, T0
    kind = {"FLOAT32": "f", "FLOAT64": "d"}.get(encoding, "i")
    assert is_wave(read(b"".join(record.generate(WAVE.astype(kind), kind))), 1000)


@pytest.mark.parametrize("at", [0, 5, 25, 37, 45, 200])
@pytest.mark.parametrize("block", [0, 1, 2])
def test_a_changed_bit_in_miniseed_3_costs_only_its_block(read, block, at):
    waves = WAVE[:150].reshape(3, -1)
    blocks = [bytearray(miniseed3_block(w, 50_000_000 * k)) for k, w in enumerate(waves)]
    blocks[block][at] ^= 1
    file = read(b"".join(blocks))
    assert f"bytes {267 * block} to {267 * (block + 1)} are left out" in file.problems[0]
    kept = np.concatenate([piece.samples for piece in file.pieces])
    np.testing.assert_equal(kept, np.delete(waves, block, 0).ravel())


def test_a_fault_that_is_not_obspys_own_is_not_called_damage(read, monkeypatch):
    monkeypatch.setattr("hypomine.io.waveforms.miniseed._reader", lambda: lambda file: None)
    with pytest.raises(TypeError):
        read(miniseed_block([1]))


def test_a_drifting_miniseed_clock_is_followed(read):
    file = read(b"".join(miniseed_block(WAVE[:100], 1003 * k) for k in range(20)))
    assert file.span[1] == pytest.approx(after(T0, 19 * 0.1003 + 0.099), abs=SECOND / 2000)


def test_a_miniseed_time_correction_is_added_once(read):
    assert read(miniseed_block([1], correction=25)).span[0] == after(T0, 0.0025)
    assert read(miniseed_block([1], correction=25, applied=True)).span[0] == T0


def test_sample_types_may_change_within_a_channel(read, tmp_path):
    later = by_obspy(tmp_path, "MSEED", WAVE[150:].astype("f4"), start=after(T0, 0.15))
    assert is_wave(read(by_obspy(tmp_path, "MSEED", WAVE[:150]) + later), 1000)


def test_a_changed_bit_in_steim_costs_only_its_block(read, tmp_path):
    data = bytearray(by_obspy(tmp_path, "MSEED", encoding="STEIM1", reclen=256))
    data[256 + 103] ^= 1
    file = read(bytes(data))
    assert "a block of G1 GPZ is damaged" in file.problems[0]
    samples = assemble(file.pieces, NETWORK).traces["G1"][0].samples
    assert 0 < np.isnan(samples).sum() < 100
    assert ((samples == WAVE) | np.isnan(samples)).all()


def test_an_interval_that_was_cut_to_microseconds_is_asked_about(read):
    with pytest.raises(AmbiguousError, match="6000 Hz"):
        read(segy(166))


def test_a_miniseed_block_that_claims_more_than_it_holds_is_named(read):
    file = read(miniseed_block([1, 2], count=60000) + miniseed_block([3, 4], 20))
    assert [piece.samples.tolist() for piece in file.pieces] == [[3, 4]]
    assert "bytes 0 to 512 are left out" in file.problems[0]


@pytest.mark.parametrize(
    ("data", "told", "rate"),
    [
        (columns(rate=48000), {"start": START}, 48000),
        (columns("Time;G1_Z;G2_Z", 6000, row="{};{}.0;{}").replace(b".", b","), {}, 6000),
        (columns("t (ms)\tch1\tch2", 1, "{:.0f}", "{}\t{}\t{}"), {}, 1000),
        (columns("time,1,2", 1e6, "2024-03-05 06:00:0{:.6f}"), {"start": None}, 1e6),
        (columns("time,1,2", 1e6, "170961840{:.6f}"), {"start": None}, 1e6),
        (
            columns(f"# Rate: 6 kHz\n# start = {START}\nG1.Z G2.Z", row="{1} {2}"),
            {"start": ""},
            6e3,
        ),
        (columns("sampling rate: 500\n1,2", row="{1},{2}"), {}, 500),
        (columns("", row="{1} {2}"), {"rate": 500}, 500),
        (columns("", row="{} {} {}").decode().encode("utf-16"), {}, 1000),
        (columns("G1.Z,G2.Z", row="{1},{2}"), {"rate": 500}, 500),
    ],
    ids=range(10),
)
def test_columns_of_text(read, data, told, rate):
    told = {"start": START} | told
    file = read(data, **told)
    assert is_wave(file, rate)
    assert [(p.sensor, p.channel) for p in file.pieces] == [("G1", "Z"), ("G2", "Z")]
    assert waveform_format(file.path, Conventions(**told))


def test_missing_rows_are_a_gap_and_a_bad_row_is_named(read):
    record = assemble(read(columns(rate=6000, skip=range(50, 90)), start=START).pieces, NETWORK)
    expected = np.where((np.arange(400) >= 50) & (np.arange(400) < 90), np.nan, WAVE)
    np.testing.assert_equal(record.traces["G1"][0].samples, expected)
    with pytest.raises(InputError, match="row 402: it has 2 cells"):
        read(columns() + b"0.4,12", start=START)
    with pytest.raises(InputError, match="more decimals"):
        read(columns(rate=48000, clock="{:.4f}"), start=START)


def test_a_table_is_told_from_a_record_without_obspy(tmp_path):
    rows = "".join(f"2024-03-05T06:{k:02d}:00Z,{k},1,2,3\n" for k in range(30))
    (tmp_path / "origins.csv").write_text(f"time,event,x,y,z\n{rows}")
    script = (
        "import sys, pathlib; from hypomine.io.waveforms.reading import waveform_format\n"
        "print(waveform_format(pathlib.Path('origins.csv')), 'obspy' in sys.modules)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.split() == ["None", "False"]


def named(*names):
    return Network(Sensor(name, k, 0, 0) for k, name in enumerate(names))


def test_a_shortened_code_is_matched_only_if_it_fits_one_sensor(read, tmp_path):
    data = by_obspy(tmp_path, "MSEED", station="SHAFT")
    file = read(data, named("Shaft-North", "G2"))
    assert file.pieces[0].sensor == "Shaft-North"
    assert "SHAFT is taken to be Shaft-North" in file.problems[0]
    for rival in ("Shaft-South", "SHAFT"):
        with pytest.raises(AmbiguousError, match=f"Shaft-North or {rival}.*--channel-map"):
            read(data, named("Shaft-North", rival))
    settled = read(data, named("Shaft-North", "SHAFT"), channel_map={"SHAFT": ("SHAFT", "")})
    assert [(p.sensor, p.channel) for p in settled.pieces] == [("SHAFT", "GPZ")]
    assert read(sac(station="G1"), named("G10", "G11")).pieces[0].sensor == "G1"


def test_two_names_are_not_written_as_one(tmp_path):
    traces = [Trace(name, "Z", T0, 500, np.ones(9)) for name in ("SHAFT1", "SHAFT2")]
    with pytest.raises(InputError, match="would both be SHAFT"):
        write_miniseed(tmp_path / "a.mseed", traces)


def test_only_a_plain_local_file_is_read(read, tmp_path):
    with pytest.raises(InputError, match="Unpack it"):
        read(gzip.compress(sac()))
    read(sac(), name="a.sac")
    for name in (tmp_path / "*.sac", (tmp_path / "a.sac").as_uri(), tmp_path):
        with pytest.raises(InputError, match="cannot be read"):
            read_waveforms(name)
    if sys.platform != "win32":
        assert len(read(sac(), name="*.sac").pieces) == 1


@pytest.mark.parametrize(
    "data",
    [
        sac(count=2**31 - 1),
        sac(count=99_000_000),
        sac(order="text", count=99_000_000),
        seg2(count=2**32 - 1),
        seg2(count=40_000_000),
        miniseed3_block([1], count=99_000_000),
        b"WID2 2024/03/05 06:00:00.000 G1    GPZ      CM6 99999999 1000.000000\nDAT2\n+\nCHK2 0\n",
        b"TIMESERIES X_G1__Z_R, 9999999999 samples, 40 sps, 2024-03-05T06:00:00, SLIST, I, C\n1",
    ],
    ids=range(8),
)
def test_a_claimed_count_takes_no_memory(read, data):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"limit|damaged"):
            read(data)
        assert tracemalloc.get_traced_memory()[1] < 2e6
    finally:
        tracemalloc.stop()


def sound_files(folder):
    written = [by_obspy(folder, form) for form in ("GSE2", "SLIST", "TSPAIR")]
    steim = by_obspy(folder, "MSEED", encoding="STEIM2", reclen=256)
    return [sac(), sac(order="text"), seg2(), segy(), steim, miniseed3_block(WAVE), *written]


@pytest.mark.filterwarnings("ignore")
def test_a_file_that_is_cut_short_says_so(read, tmp_path):
    for data in sound_files(tmp_path):
        for size in (10, 100, len(data) // 2 + 7, len(data) - 41):
            try:
                file = read(data[:size])
            except InputError:
                continue
            assert "cut short" in file.problems[0]


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.integers(1, 5)):
        at = int(rng.integers(min(len(data), rng.choice([70, 700, 4000, len(data)]))))
        junk = rng.bytes(1), b"\xff\xff\xff\x7f", bytes(4), b"9", b"e99", b"\n", b"-", b"nan"
        chosen = junk[rng.integers(len(junk))]
        data[at : at + (len(chosen) if rng.random() < 0.9 else rng.integers(30))] = chosen
    return bytes(data)


@pytest.mark.filterwarnings("ignore")
def test_a_mutated_file_is_read_or_refused_with_a_sentence(read, tmp_path):
    rng, refusals = np.random.default_rng(7), []
    for data in [*sound_files(tmp_path), columns()] * 25:
        try:
            assemble(read(mutated(data, rng), NETWORK, start=START).pieces, NETWORK)
        except InputError as error:
            refusals.append(str(error))
    assert 30 < len(refusals) < 220
    assert all("[1].dat" in text and text.endswith(".") for text in refusals)
