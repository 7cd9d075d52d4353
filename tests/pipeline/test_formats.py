"""Files as people have them, against NumPy, tifffile, Pillow and VTK."""
import gzip
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

from scans import ANY_VALUE, peak_megabytes, values_of
from support import SHARED, needs_shared, shell, summary

VOLUME = np.random.default_rng(5).integers(0, 250, (5, 6, 7))


def reads(arguments, expected):
    return np.array_equal(values_of(arguments), expected)


def said(arguments, status=0):
    return shell(f"img2tree {arguments} -o out", status).stderr


def nifti(array, order="<", lengths=(1, 1, 1), unit=2, slope=0, magic=b"n+1\0"):
    header = bytearray(352)
    struct.pack_into(order + "i", header, 0, 348)
    struct.pack_into(order + "8h", header, 40, array.ndim, *array.shape[::-1], *[1] * (7 - array.ndim))
    struct.pack_into(order + "2h", header, 70, 4, 16)
    struct.pack_into(order + "10f", header, 76, 1, *lengths, 0, 0, 0, 0, 352 * (magic[1:2] == b"+"), slope)
    header[123], header[344:348] = unit, magic
    return bytes(header), array.astype(order + "i2").tobytes()


def write_volumes():
    """Each holds VOLUME, with pixels of 2 x 3 x 4 um."""
    little, big = VOLUME.astype("<u2").tobytes(), VOLUME.astype(">u2").tobytes()
    meta = "ObjectType = Image\r\nNDims = 3\r\nDimSize = 7 6 5\r\nElementSpacing = 0.002 0.003 0.004\r\n" \
           "ElementType = MET_USHORT\r\n%s\r\nElementDataFile = %s\r\n"
    nrrd = "NRRD0004\n# sizes: 1 1 1\ntype: unsigned short\ndimension: 3\nsizes: 7 6 5\n%s\n\n"
    spacings = 'spacings: 2 3 4\nunits: "um" "micron" "µm"\nendian: big\nencoding: raw'
    directions = 'space directions: (0,-2,0) (3, 0, 0) (0,2.4,3.2)\nspace units: "um" "um" "um"\nendian: little'
    second = struct.pack("<i8shh8q24x8dq324xi40x", 540, b"n+2\0\r\n\x1a\n", 512, 16, 3, 7, 6, 5, 1, 1, 1, 1,
                         1, 2, 3, 4, 0, 0, 0, 0, 544, 3)
    pair = nifti(VOLUME, lengths=(2e-6, 3e-6, 4e-6), unit=1, magic=b"ni1\0")
    files = {
        "a.mha": (meta % ("BinaryDataByteOrderMSB = True", "LOCAL")).encode() + big,
        "b.mha": (meta % ("CompressedData = True", "LOCAL")).encode() + zlib.compress(little),
        "c.mhd": (meta % ("HeaderSize = -1", "my data.raw")).encode(), "my data.raw": b"13 bytes more" + little,
        "d.nrrd": (nrrd % spacings).encode() + big,
        "e.nrrd": (nrrd % f"{directions}\nencoding: gzip").encode() + gzip.compress(little),
        "f.nhdr": (nrrd % f"{directions}\nencoding: raw\nbyte skip: 13\ndata file: my data.raw").encode(),
        "g.nii": b"".join(nifti(VOLUME, ">", (2, 3, 4), unit=3)), "h.nii": second + little,
        "i.hdr": pair[0], "i.img": pair[1]}
    Path("in").mkdir()
    for name, contents in files.items():
        Path("in", name).write_bytes(contents)
    return [f"in/{name}" for name in files if name not in ("my data.raw", "i.img")]


def test_volume_headers():
    for name in write_volumes():
        assert reads(name, VOLUME), name
        assert summary(f"img2tree {name}")["pixel"] == pytest.approx([0.002, 0.003, 0.004], rel=1e-7), name
    for name in ["a.mha", "e.nrrd", "g.nii"]:
        assert reads(f"<(gzip -c in/{name})", VOLUME), name
    assert "in/i.hdr" in said("in/i.img", 1)
    Path("in/my data.raw").unlink()
    assert "my data.raw" in said("in/c.mhd", 1)


def test_metaimage_written_by_vtk():
    from vtkmodules import vtkCommonDataModel, vtkIOImage
    from vtkmodules.util.numpy_support import numpy_to_vtk
    image = vtkCommonDataModel.vtkImageData()
    image.SetDimensions(7, 6, 5)
    image.GetPointData().SetScalars(numpy_to_vtk((VOLUME - 100).astype("i2").ravel(), deep=True))
    writer = vtkIOImage.vtkMetaImageWriter()
    writer.SetFileName("scan.mhd")
    writer.SetInputData(image)
    writer.Write()
    assert reads("scan.mhd", VOLUME - 100)


@pytest.mark.parametrize("kind", ["?", "i1", ">i2", "u4", "<i8", "f2", ">f4", "f8"])
@pytest.mark.parametrize("order", "CF")
def test_npy(kind, order):
    array = np.array((VOLUME % 5 if kind == "?" else VOLUME // 2).astype(kind), order=order)
    np.save("scan.npy", array)
    assert reads("scan.npy --set 'image.crop=1:7 2:5 1:4'", array[1:4, 2:5, 1:7])


def test_npy_of_other_shapes():
    np.save("flat.npy", np.asfortranarray(VOLUME[0]))
    assert reads("flat.npy", VOLUME[0])
    np.save("turned.npy", np.asfortranarray(VOLUME))
    assert reads("turned.npy --set 'image.crop=0:6 0:6 2:3' --set image.bin=2",
                 VOLUME[2, :, :6].reshape(3, 2, 3, 2).mean((1, 3)))
    np.save("channels.npy", np.stack([VOLUME, VOLUME + 1], -1))
    assert reads("channels.npy --set image.channel=1", VOLUME + 1) and "2 channels" in said("-q channels.npy")
    np.save("complex.npy", VOLUME * 1j)
    assert "astype" in said("complex.npy", 1)


def test_raw_volume():
    Path("scan.raw").write_bytes(b"head" + (VOLUME - 9).astype(">i2").tobytes())
    raw = "--set 'image.size=7 6 5' --set image.type=int16 --set image.endian=big"
    assert reads(f"scan.raw {raw} --set image.header=4", VOLUME - 9)
    assert reads(f"{raw} --set image.header=4 < <(gzip -c scan.raw)", VOLUME - 9)
    assert "424 bytes" in said(f"scan.raw {raw}", 1) and "size and type" in said("scan.raw", 1)


def test_nifti_keeps_stored_values_and_time_points_apart():
    Path("scan.nii").write_bytes(b"".join(nifti(np.stack([VOLUME, VOLUME + 1]), slope=0.5)))
    assert reads("scan.nii --set image.time=1", VOLUME + 1)
    warnings = said("-q scan.nii")
    assert "0.5 * value" in warnings and "2 time points" in warnings


@pytest.mark.parametrize("axes, options", [
    ("TZCYX", {"imagej": True}), ("TZCYX", {"imagej": True, "truncate": True, "byteorder": ">"}),
    ("CTZYX", {"ome": True}), ("ZCTYX", {"ome": True}), ("CZTYX", {})])
def test_channel_and_time_are_chosen(axes, options):
    whole = np.random.default_rng(6).integers(0, 999, (2, 5, 3, 6, 7), dtype="u2")
    tifffile.imwrite("scan.tif", whole.transpose(["TZCYX".index(axis) for axis in axes]), metadata={"axes": axes},
                     photometric="minisblack", **options)
    assert reads("scan.tif --set image.channel=2 --set image.time=1", whole[1, :, 2])
    warnings = said("-q scan.tif")
    assert "3 channels" in warnings and "2 time points" in warnings
    assert "from 0 to 2" in said("scan.tif --set image.channel=3", 1)


@pytest.mark.parametrize("description, choice", [
    ("ImageJ=1.53\nchannels=2\nslices=5\n", "channel"), ('{"shape":[5,2,6,7],"axes":"ZTYX"}', "time")])
def test_descriptions_of_other_writers(description, choice):
    pages = np.stack([VOLUME, VOLUME + 1], 1).astype("u1")
    tifffile.imwrite("scan.tif", pages, description=description, metadata=None)
    assert reads(f"scan.tif --set image.{choice}=1", VOLUME + 1)
    tifffile.imwrite("scan.tif", pages.swapaxes(0, 1), description="shape=(2,5,6,7)", metadata=None)
    assert reads("scan.tif", VOLUME)


def test_two_volumes_in_one_file_are_named():
    for _ in range(2):
        tifffile.imwrite("scan.tif", VOLUME.astype("u1"), append=True)
    assert "5 slices but has 10 pages" in said("-q scan.tif")


def test_values_that_other_programs_show_differently_are_named():
    tifffile.imwrite("scan.tif", VOLUME.astype("u2"), imagej=True,
                     metadata={"axes": "ZYX", "cf": 0, "c0": -32768.0, "c1": 1.0})
    assert reads("scan.tif", VOLUME) and "1 * value -32768" in said("-q scan.tif")
    np.save("scan.npy", VOLUME + 2 ** 60)
    assert "labels may merge" in said("-q scan.npy")


def test_private_tags_of_microscopes():
    def write(pixels, *tag):
        tifffile.imwrite("scan.tif", pixels.astype("u1"), metadata=None, extratags=[(*tag, True)])
        return "img2tree scan.tif"
    fei = "[Scan]\r\nPixelWidth=2.5e-008\r\nPixelHeight=5e-008\r\n[Image]\r\nResolutionX=7\r\nResolutionY=4\r\n"
    assert summary(write(VOLUME[0], 34682, "s", 0, fei))["pixel"] == [25e-6, 50e-6]
    assert "data bar; [image] crop = 0:7 0:4" in said("-q scan.tif")
    zeiss = b"0\r\nAP_IMAGE_PIXEL_SIZE\r\nImage Pixel Size = 1.5 \xb5m\r\n"
    assert summary(write(VOLUME[0], 34118, "B", len(zeiss), zeiss))["pixel"] == [0.0015] * 2
    lsm = struct.pack("<10i3d", 0x0400494C, 64, 7, 6, 5, 1, 2, 1, 0, 0, 2e-6, 3e-6, 4e-6)
    assert summary(write(np.stack([VOLUME, VOLUME + 1]), 34412, "B", 64, lsm))["pixel"] == [0.002, 0.003, 0.004]
    assert reads("scan.tif --set image.time=1", VOLUME + 1)
    write(VOLUME[0], 33629, "2I", 5, [1, 1] * 5)
    assert "MetaMorph stack" in said("scan.tif", 1)


def test_series_and_unnamed_axes():
    with tifffile.TiffWriter("scan.ome.tif") as file:
        file.write(VOLUME[:2, :5].astype("u1"), metadata={"axes": "ZYX"})
        file.write(VOLUME.astype("u2"), metadata={"axes": "ZYX"})
    assert reads("scan.ome.tif --set image.series=1", VOLUME) and "2 series" in said("-q scan.ome.tif")
    tifffile.imwrite("four.tif", np.stack([VOLUME, VOLUME + 1]).astype("u1"))
    assert reads("four.tif", VOLUME) and "without their names" in said("-q four.tif")


@pytest.mark.parametrize("count, kind, options", [
    (3, "u1", {"photometric": "rgb"}), (4, "u2", {"photometric": "rgb", "tile": (16, 16)}),
    (3, "f4", {"photometric": "rgb"}), (5, "u1", {"photometric": "minisblack"})])
def test_colour_planes_as_slices(count, kind, options):
    planes = VOLUME[:count] // 9
    tifffile.imwrite("scan.tif", planes.astype(kind), planarconfig="separate", **options)
    assert "slices = channels" in said("-q scan.tif")
    assert reads("scan.tif --set image.slices=channels", planes)


def test_pages_of_differing_size():
    def write(*pages):
        with tifffile.TiffWriter("scan.tif") as file:
            for page in pages:
                file.write(page.astype("u1"), metadata=None)
    write(VOLUME[0, :3, :3], *VOLUME)
    assert reads("scan.tif", VOLUME) and "thumbnails" in said("-q scan.tif")
    for odd in [VOLUME[2, :5], VOLUME[2, :3, :3]]:
        write(*VOLUME[:2], odd, *VOLUME[3:])
        assert "page 2 of scan.tif" in said("scan.tif", 1)
    assert reads("scan.tif --set image.series=2", VOLUME[3:])


@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_comes_before_the_crop(orientation):
    stored = np.random.default_rng(7).integers(0, 256, (37, 41), dtype="u1")
    tifffile.imwrite("scan.tif", stored, tile=(16, 16), extratags=[(274, "H", 1, orientation)])
    shown = stored.T if orientation > 4 else stored
    shown = shown[::-1 if orientation in (3, 4, 7, 8) else 1, ::-1 if orientation in (2, 3, 6, 7) else 1]
    assert reads("scan.tif --set 'image.crop=17:35 3:20'", shown[3:20, 17:35])


def test_nan_is_void_and_counted():
    tifffile.imwrite("scan.tif", np.where(VOLUME < 20, np.nan, VOLUME).astype("f4"))
    assert f"{(VOLUME < 20).sum()} pixels are NaN" in said("-q scan.tif")
    assert summary(f"img2tree scan.tif {ANY_VALUE}")["phases"] == {"all": (VOLUME >= 20).sum()}


def test_storage_widens_without_loss():
    rising = np.array([[1, 2], [300, 4], [-0.5, 6], [2 ** 24 + 1, 2 ** 24]])
    np.save("scan.npy", rising)
    found = summary("img2tree scan.npy --set phase.a.values=16777217 --set 'phase.b.values=-0.5 300 2'")
    assert found["phases"]["b"] == 3 and found["value_max"] == 2 ** 24 + 1
    np.save("scan.npy", rising.astype("i4"))
    assert summary("img2tree scan.npy --set phase.a.values=16777217")["phases"] == {"a": 1}


@pytest.mark.parametrize("options, pixel, words", [
    ({"resolution": (500, 250), "resolutionunit": "centimeter"}, [0.02, 0.04, 0.02], "distance between slices"),
    ({"resolution": (72, 72)}, [1, 1, 1], "no pixel size"), ({"resolution": (96, 96)}, [1, 1, 1], "no pixel size"),
    ({"resolution": (300, 300)}, [25.4 / 300] * 3, "check the pixel size"),
    ({"imagej": True, "resolution": (0.4, 0.4), "metadata": {"axes": "ZYX", "unit": "\\u00B5m", "spacing": 10}},
     [0.0025, 0.0025, 0.01], "ImageJ"),
    ({"ome": True, "metadata": {"axes": "ZYX", "PhysicalSizeX": 2}}, [0.002] * 3, "distance between slices"),
    ({"ome": True, "metadata": {"axes": "ZYX", "PhysicalSizeX": 25, "PhysicalSizeXUnit": "nm", "PhysicalSizeY": 0.5,
                                "PhysicalSizeZ": 2, "PhysicalSizeZUnit": "µm"}}, [25e-6, 5e-4, 2e-3], "OME")])
def test_pixel_size_from_tags(options, pixel, words):
    tifffile.imwrite("scan.tif", VOLUME.astype("u1"), **options)
    assert summary("img2tree scan.tif")["pixel"] == pytest.approx(pixel, rel=1e-7) and words in said("scan.tif")
    assert "0.5 mm, from the case" in said("scan.tif --set image.pixel=0.5")


@pytest.mark.parametrize("dots, pixel", [(72, 1), (96, 1), (1270, 0.02)])
def test_pixel_size_of_a_png(dots, pixel):
    Image.fromarray(VOLUME[0].astype("u1")).save("scan.png", dpi=(dots, dots))
    assert summary("img2tree scan.png")["pixel"] == [pixel] * 2


def test_folders():
    Path("in/old.tif").mkdir(parents=True)
    for number, pixels in enumerate(VOLUME.astype("u1"), start=8):
        Image.fromarray(pixels).save(f"in/rec{number}_8bit.{['TIF', 'tiff', 'Png'][number % 3]}")
    for stray in ["._rec8_8bit.png", "Thumbs.db", "rec9_8bit.jpg", "overview.png"]:
        Path("in", stray).write_text("stray")
    assert reads("in", VOLUME) and "overview.png" in said("-q in")
    last = Path("in/rec12_8bit.TIF")
    for pixels, words in [(VOLUME[0, 1:].astype("u1"), "7 x 5"), (VOLUME[0].astype("u2"), "uint16")]:
        tifffile.imwrite(last, pixels)
        assert last.name in said("in", 1) and words in said("in", 1)
    last.unlink()
    Image.fromarray(VOLUME[0].astype("u1")).save(last.with_suffix(".jpg"))
    assert "rec12_8bit.jpg is a JPEG" in said("in", 1)
    Path("in/rec10_8bit.tiff").unlink()
    assert "rec9_8bit.TIF to rec11_8bit.Png" in said("in", 1)


@pytest.mark.parametrize("names, status, words", [
    ("z0_c0 z0_c1 z1_c0 z1_c1", 1, "count two things"), ("c0_z0 c0_z1 c1_z0 c1_z1", 1, "count two things"),
    ("raw1 raw2 seg1 seg2", 1, "several series"), ("s1 s01 s2", 1, "same number"), ("s1 s3 s5", 0, "step by 2"),
    ("a_z1_c1 a_z1_c2", 0, "count channels"), ("C1-a C2-a", 0, "count channels"), ("time_8 time_9", 0, "time points")])
def test_folder_that_is_no_plain_series(names, status, words):
    Path("in").mkdir()
    for name in names.split():
        Image.fromarray(VOLUME[0].astype("u1")).save(f"in/{name}.png")
    assert words in said("-q in", status)


def test_slice_of_another_scale_is_named():
    Path("in").mkdir()
    for number, dots in enumerate([1270, 1270, 2540]):
        Image.fromarray(VOLUME[0].astype("u1")).save(f"in/ct{number}.png", dpi=(dots, dots))
    assert "ct2.png has pixels of 0.01 mm" in said("in", 1) and said("-q in --set image.pixel=1") == ""


@pytest.mark.parametrize("ending, name", [("jpg", "JPEG"), ("bmp", "BMP"), ("gif", "GIF"), ("pgm", "PGM")])
def test_foreign_format_is_named(ending, name):
    Image.fromarray(VOLUME[0].astype("u1")).save(f"scan.{ending}")
    message = said(f"< scan.{ending}", 1)
    assert name in message and "convert" in message


def test_volumetric_tiff_is_not_taken_for_one_slice():
    for metadata in [{}, None]:
        tifffile.imwrite("scan.tif", VOLUME.astype("u1"), volumetric=True, photometric="minisblack", metadata=metadata)
        assert "volumetric TIFF" in said("scan.tif", 1)


def test_header_that_claims_too_much_is_refused_in_little_memory():
    tifffile.imwrite("a.tif", VOLUME[0].astype("u1"), compression="zlib")
    with tifffile.TiffFile("a.tif", mode="r+b") as file:
        for tag in ["ImageWidth", "ImageLength", "RowsPerStrip"]:
            file.pages[0].tags[tag].overwrite(60000)
    tifffile.imwrite("b.tif", VOLUME[0].astype("u1"), description="ImageJ=1.5\nimages=900000\n", metadata=None)
    Image.fromarray(VOLUME[0].astype("u1")).save("c.png")
    png = Path("c.png").read_bytes()
    chunk = b"IHDR" + struct.pack(">II", 60000, 60000) + png[24:29]
    Path("c.png").write_bytes(png[:12] + chunk + struct.pack(">I", zlib.crc32(chunk)) + png[33:])
    nrrd = b"NRRD0004\ntype: uint8\ndimension: 3\nsizes: 2048 2048 2048\nencoding: %s\n\n"
    Path("d.nrrd").write_bytes(nrrd % b"raw" + bytes(99))
    Path("e.nrrd").write_bytes(nrrd % b"gzip" + gzip.compress(bytes(99)))
    for name in ["a.tif", "b.tif", "c.png", "d.nrrd", "e.nrrd"]:
        assert "claims" in said(name, 1) and peak_megabytes(f"img2tree {name} -o out") < 100, name


def test_damage_outside_the_crop_of_a_gzip_file_is_found():
    np.save("scan.npy", VOLUME)
    packed = gzip.compress(Path("scan.npy").read_bytes())
    for broken in [packed[:-20], packed[:-8] + bytes(4) + packed[-4:]]:
        Path("scan.npy.gz").write_bytes(broken)
        assert "damaged" in said("scan.npy.gz --set 'image.crop=0:2 0:2 0:2'", 1)


def decoded(path):
    """A file's values by the rules of the manual, with NaN for void."""
    if path.name == "4D-series.ome.tif":
        return tifffile.imread(path)[0]
    if "12b" in path.name:
        with tifffile.TiffFile(path) as file:
            bits = np.unpackbits(np.fromfile(path, "u1", 16 * 24, offset=file.pages[0].dataoffsets[0]))
        return (bits.reshape(16, 16, 12) << np.arange(11, -1, -1)).sum(-1)
    if "2c-8b" in path.name:
        grey, alpha = tifffile.imread(path)
        return np.where(alpha > 0, grey, np.nan)
    if "Motorola" in path.name:
        return tifffile.imread(path) @ [65536, 256, 1]
    image = Image.open(path)
    colours = np.array(image.convert("RGBA"), float)
    values = np.array(image) if image.mode == "P" else colours[..., :3] @ [65536, 256, 1]
    if (colours[..., :3] == colours[..., :1]).all():
        values = colours[..., 0]
    return np.where(colours[..., 3] > 0, values, np.nan)


@needs_shared
def test_shared_files_that_are_not_plain_grey():
    folder = SHARED / "formats"
    listed = (folder / "expected.csv").read_text()
    paths = [path for path in sorted(folder.glob("*/*.[pt][ni]*")) if f"/{path.name}," not in listed]
    assert len(paths) == 23
    for path in paths:
        summary(f"img2tree {path}")
        found = values_of(path)
        # Pillow keeps the high byte of 16-bit grey with alpha.
        assert np.array_equal(found // 256 if path.name == "basn4a16.png" else found, decoded(path), True), path.name
