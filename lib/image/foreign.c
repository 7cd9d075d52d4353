/* Names the formats that Fractree does not read, each with a way to one that it does. */
#include "image/source.h"

#define MAGIC(place, text) (place), (text), sizeof(text) - 1

static const char picture[] =
    "convert it to TIFF or PNG, with Fiji or with ImageMagick's `convert FILE scan.tif`";
static const char microscope[] =
    "convert it to TIFF, with Fiji's Bio-Formats importer or with `bfconvert FILE scan.ome.tif`";
static const char in_python[] = "load the array in Python, and convert it with numpy.save";
static const char archive[] = "unpack it, and name the image or the folder of slices";
static const char surface[] =
    "Fractree needs pixels: name the scan itself, or convert it to a TIFF stack";
static const char later[] = "give it to tree2mesh, assemble, solve or post";

static const struct {
    fr_index place;
    const char *magic;
    fr_index length;
    const char *format;
    const char *cure;
} formats[] = {
    {MAGIC(1, "FRT"), "a file of a later stage, not an image", later},
    {MAGIC(0, "fractree"), "a file of a later stage, not an image", later},
    {MAGIC(128, "DICM"), "DICOM",
     "convert the series with `dcm2niix FOLDER`, or in Fiji with File > Import > Image Sequence "
     "and Save As > Tiff"},
    {MAGIC(0, "\xFF\xD8\xFF"), "a JPEG image", picture},
    {MAGIC(4, "jP  "), "a JPEG 2000 image", picture},
    {MAGIC(0, "\xFF\x4F\xFF\x51"), "a JPEG 2000 image", picture},
    {MAGIC(0, "GIF8"), "a GIF image", picture},
    {MAGIC(8, "WEBP"), "a WebP image", picture},
    {MAGIC(8, "AVI "), "an AVI film", "convert it to slices with `ffmpeg -i FILE slices/%04d.png`"},
    {MAGIC(4, "ftyp"), "a HEIF, AVIF or MP4 file", picture},
    {MAGIC(0, "8BPS"), "a Photoshop file", picture},
    {MAGIC(0, "v/1\x01"), "an OpenEXR image", picture},
    {MAGIC(0, "%PDF"), "a PDF document", "convert its pictures with `pdfimages -png FILE scan`"},
    {MAGIC(0, "\x89HDF"), "an HDF5 file", in_python},
    {MAGIC(0, "CDF"), "a NetCDF file", in_python},
    {MAGIC(0, "MATLAB"), "a MATLAB file", in_python},
    {MAGIC(0, "SIMPLE  ="), "a FITS image", microscope},
    {MAGIC(208, "MAP "), "an MRC volume", microscope},
    {MAGIC(0, "ZISRAW"), "a Zeiss CZI file", microscope},
    {MAGIC(0, "\xD0\xCF\x11\xE0"), "an OLE file, such as Zeiss TXM", microscope},
    {MAGIC(0, "CTDATA-HEADER"), "a Scanco ISQ file", microscope},
    {MAGIC(0, "AIMDATA"), "a Scanco AIM file", microscope},
    {MAGIC(0, "# AmiraMesh"), "an Amira file", microscope},
    {MAGIC(0, "# Avizo"), "an Avizo file", microscope},
    {MAGIC(0, "# vtk"), "a VTK file", "convert it to MetaImage (.mhd) with ParaView's Save Data"},
    {MAGIC(0, "<VTKFile"), "a VTK file",
     "convert it to MetaImage (.mhd) with ParaView's Save Data"},
    {MAGIC(0, "<?xml"), "an XML file, such as SVG or VTK", surface},
    {MAGIC(0, "<svg"), "an SVG drawing", picture},
    {MAGIC(0, "solid "), "an STL surface", surface},
    {MAGIC(0, "version https://git-lfs"), "a Git LFS pointer",
     "fetch the image with `git lfs pull`"},
    {MAGIC(0, "PK\x03\x04"), "a ZIP archive, or NumPy's .npz", archive},
    {MAGIC(257, "ustar"), "a tar archive", archive},
    {MAGIC(0, "7z\xBC\xAF"), "a 7-Zip archive", archive},
    {MAGIC(0, "Rar!"), "a RAR archive", archive},
    {MAGIC(0, "BZh"), "compressed with bzip2", "unpack it: `bzcat FILE | img2tree`"},
    {MAGIC(1, "7zXZ"), "compressed with xz", "unpack it: `xzcat FILE | img2tree`"},
    {MAGIC(0, "\x28\xB5\x2F\xFD"), "compressed with zstd", "unpack it: `zstdcat FILE | img2tree`"},
    {MAGIC(0, "BM"), "a BMP image", picture},
    {MAGIC(0, "P1"), "a PBM (Netpbm) image", picture},
    {MAGIC(0, "P4"), "a PBM (Netpbm) image", picture},
    {MAGIC(0, "P2"), "a PGM (Netpbm) image", picture},
    {MAGIC(0, "P5"), "a PGM (Netpbm) image", picture},
    {MAGIC(0, "P3"), "a PPM (Netpbm) image", picture},
    {MAGIC(0, "P6"), "a PPM (Netpbm) image", picture},
};

fr_status fr_source_fail_foreign(const fr_source *source, const unsigned char *start,
                                 fr_index count)
{
    const char *name = fr_source_name(source);
    for (int i = 0; i < FR_COUNT(formats); i++)
        if (formats[i].place + formats[i].length <= count &&
            memcmp(start + formats[i].place, formats[i].magic, (size_t)formats[i].length) == 0)
            return FR_REFUSE("%s is %s%s\n%s", name, formats[i].format,
                             formats[i].cure == later ? "" : ", which Fractree does not read",
                             formats[i].cure);
    bool text = true;
    for (fr_index i = 0; i < count; i++)
        text &= start[i] >= ' ' || (start[i] >= '\t' && start[i] <= '\r');
    return FR_REFUSE(
        "%s is %sneither TIFF nor PNG, nor MetaImage, NRRD, NIfTI or NumPy\n%sfor a raw "
        "volume give [image] size and type; else convert it to TIFF, for instance "
        "with Fiji",
        name, text ? "text, and " : "", text ? "a case file goes after -c; " : "");
}
