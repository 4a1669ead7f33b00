"""Records built byte by byte from their formats' descriptions, as recorders write them."""

import io
import struct

import numpy as np
import obspy

from support import T0

WAVE = np.random.default_rng(0).integers(-30000, 30000, 400)
WHEN = ("ACQUISITION_DATE 05/MAR/2024", "ACQUISITION_TIME 06:00:00")


def sac(interval=1e-3, order="<", b=0.0, station="G1", time=(2024, 65, 6, 0, 0, 0), **more):
    reals, integers = [-12345.0] * 70, [-12345] * 40
    reals[0], reals[5] = interval, b
    integers[:6], integers[6] = time, more.get("version", 6)
    integers[9], integers[15], integers[35] = more.get("count", len(WAVE)), 1, 1
    reals[57:59] = more.get("angles", (-12345.0, -12345.0))
    codes, wave = ["-12345"] * 24, more.get("wave", WAVE)
    codes[0], codes[3], codes[20] = station, more.get("hole", "-12345"), more.get("channel", "GPZ")
    words = "".join(code.ljust(8) for code in codes)
    if order == "text":
        lines = ["".join(f"{x:#15.7g}" for x in row) for row in np.reshape(reals, (-1, 5))]
        lines += ["".join(f"{x:10d}" for x in row) for row in np.reshape(integers, (-1, 5))]
        lines += [words[k : k + 24] for k in range(0, 192, 24)]
        lines += ["".join(f"{x:#15.7g}" for x in row) for row in wave.reshape(-1, 5)]
        lines += [repr(x) for x in (interval, b, *[0] * 20)] * (integers[6] == 7)
        return "\n".join(lines).encode() + b"\n"
    footer = struct.pack(f"{order}22d", interval, b, *[0] * 20) * (integers[6] == 7)
    header = struct.pack(f"{order}70f40i", *reals, *integers) + words.encode()
    return header + wave.astype(f"{order}f4").tobytes() + footer


def seg2(shared=WHEN, own=(), waves=(WAVE, -WAVE), order="<", interval="0.00025", count=None):
    def strings(texts):
        block = b"".join(struct.pack(f"{order}H", len(t) + 3) + t.encode() + b"\0" for t in texts)
        return block + bytes(4 - len(block) % 4 + 4)

    blocks = []
    for number, wave in enumerate(waves, 1):
        words = strings([f"CHANNEL_NUMBER {number}", f"SAMPLE_INTERVAL {interval}", *own])
        sizes = 32 + len(words), 4 * len(wave), count or len(wave)
        header = struct.pack(f"{order}HHIIB19x", 0x4422, *sizes, 2)
        blocks.append(header + words + np.asarray(wave).astype(f"{order}i4").tobytes())
    n, words = len(waves), strings(shared)
    pointers = 32 + 4 * n + len(words) + np.cumsum([0, *map(len, blocks[:-1])])
    header = struct.pack(f"{order}4H6B18x", 0x3A55, 1, 4 * n, n, 1, 0, 0, 1, 10, 0)
    return header + struct.pack(f"{order}{n}I", *pointers) + words + b"".join(blocks)


def segy(interval=250, order=">", time=(2024, 65, 6, 0, 0, 4), delay=0, scalar=0, fine=0.0):
    data = bytearray(b"\x40" * 3200 + bytes(400))
    struct.pack_into(f"{order}5H", data, 3216, interval, 0, len(WAVE), 0, 2)
    struct.pack_into(f"{order}d", data, 3272, fine)
    data[3500] = 2 if fine else 1
    for number, wave in enumerate((WAVE, -WAVE), 1):
        header = bytearray(240)
        struct.pack_into(f"{order}i", header, 12, number)
        struct.pack_into(f"{order}h4xHH", header, 108, delay, len(wave), interval)
        struct.pack_into(f"{order}6h", header, 156, *time)
        struct.pack_into(f"{order}h", header, 214, scalar)
        data += header + wave.astype(f"{order}i4").tobytes()
    return bytes(data)


def miniseed_block(samples, ticks=0, rate=(1000, 1), count=None, correction=0, applied=False):
    """512 bytes of plain integers, `ticks` of 100 µs after T0."""
    clock = 2024, 65, 6, 0, *divmod(ticks, 10_000)
    rest = count or len(samples), *rate, 2 * applied, 1, correction, 64, 48, 1000, 0, 3, 1, 9
    header = struct.pack(">20sHHBBBxHHhhB2xBiHHHHBBB9x", b"000001D G1     GPZXX", *clock, *rest)
    return (header + np.asarray(samples).astype(">i4").tobytes()).ljust(512, b"\0")


def miniseed3_block(samples, nanoseconds=0, rate=1000.0, source="FDSN:XX_G1__G_P_Z", **more):
    """Plain integers, within the second after T0."""
    extra, payload = b'{"Mine":1}', np.asarray(samples).astype("<i4").tobytes()
    clock = nanoseconds, 2024, 65, 6, 0, 0
    sizes = more.get("count", len(samples)), 0, 1, len(source), len(extra), len(payload)
    head = b"MS\3", more.get("flags", 0), *clock, more.get("encoding", 3), rate, *sizes
    block = struct.pack("<3sBIHHBBBBdIIBBHI", *head) + source.encode() + extra + payload
    crc = 0xFFFFFFFF
    for byte in block:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0x82F63B78 * (crc & 1)
    return block[:28] + struct.pack("<I", crc ^ 0xFFFFFFFF) + block[32:]


def by_obspy(folder, form, samples=WAVE, station="G1", rate=1000.0, start=T0, **options):
    header = {"station": station, "channel": "GPZ", "sampling_rate": rate}
    header["starttime"] = obspy.UTCDateTime(ns=start)
    samples = samples.astype(np.int32) if samples.dtype == int else samples
    obspy.Trace(samples, header).write(str(folder / "written"), form, **options)
    return (folder / "written").read_bytes()


def columns(header="time,G1.Z,G2.Z", rate=1000, clock="{:.6f}", row="{},{},{}", skip=()):
    text = io.StringIO()
    print(header, file=text) if header else None
    for k, value in enumerate(WAVE):
        if k not in skip:
            print(row.format(clock.format(k / rate), value, -value), file=text)
    return text.getvalue().encode()
