/* The headers of volume formats. The parsers work on memory, and open no file. */
#ifndef FR_IMAGE_HEADER_H
#define FR_IMAGE_HEADER_H

#include "image/samples.h"
#include "image/spacing.h"

enum { FR_MAX_HEADER = 1 << 20, FR_MAX_HEADER_LINE = 1024, FR_MAX_HEADER_AXES = 7 };

/* A format is told by so many of a file's first bytes. */
enum { FR_SIGNATURE_BYTES = 4096 };

typedef enum { FR_COLUMNS, FR_ROWS, FR_PLANES, FR_CHANNELS, FR_TIMES, FR_ROLES } fr_axis_role;

/* Zeroed before it is parsed. */
typedef struct {
    fr_sample_type type;
    fr_index count[FR_ROLES];
    fr_index stride[FR_ROLES]; /* in samples */
    fr_index bytes;            /* of all samples */
    int reversed;              /* so many of the first three axes run the other way round */
    fr_spacing spacing;
    fr_index start; /* of the data in their file */
    fr_index lines; /* to skip there */
    bool packed;    /* a compressed stream follows */
    fr_index skip;  /* bytes before the first sample; FR_NONE if the samples end the data */
    bool paired;    /* the data are in the .img file of the same name */
    char data_file[FR_MAX_HEADER_LINE]; /* empty when the data follow the header */
    double slope; /* 0, or with `intercept` what the file says its values stand for */
    double intercept;
    const char *doubt; /* static; a warning, or NULL */
} fr_header;

static inline bool fr_header_is_separate(const fr_header *header)
{
    return header->paired || header->data_file[0] != '\0';
}

/* Takes the file's first bytes, up to FR_MAX_HEADER. A refusal does not name the file. */
typedef fr_status (*fr_header_parser)(fr_header *header, const unsigned char *bytes,
                                      fr_index count);

fr_status fr_metaimage_parse(fr_header *header, const unsigned char *bytes, fr_index count);
fr_status fr_nrrd_parse(fr_header *header, const unsigned char *bytes, fr_index count);
fr_status fr_nifti_parse(fr_header *header, const unsigned char *bytes, fr_index count);
fr_status fr_npy_parse(fr_header *header, const unsigned char *bytes, fr_index count);

/* The parser for a file that starts like this, or NULL. */
fr_header_parser fr_header_parser_find(const unsigned char *bytes, fr_index count);

/* Sets counts, strides and bytes from the stored axes, fastest first. The type must be set. */
fr_status fr_header_lay_out(fr_header *header, const fr_axis_role *roles, const double *sizes,
                            int axes);

/* A header of lines that each hold a key, a separator and a value. */
typedef struct {
    const char *text;
    fr_index length;
    char separator;
} fr_header_text;

/* Copies the value of the first of the `|`-separated keys that is there, without blanks at its
 * ends. Letter case and blanks in keys do not count. *end, unless NULL, is the start of the next
 * line. */
bool fr_header_find(const fr_header_text *text, const char *keys, char value[FR_MAX_HEADER_LINE],
                    fr_index *end);

/* The key's numbers, of which there are at most FR_MAX_HEADER_AXES. Other words give NaN. */
int fr_header_numbers(const fr_header_text *text, const char *keys, double *numbers);

/* Leaves *count alone if the key is absent, and refuses any value but a whole number from `least`.
 */
fr_status fr_header_count(const fr_header_text *text, const char *key, fr_index least,
                          fr_index *count);

/* Refuses a name that stands for several files. */
fr_status fr_header_name_data(fr_header *header, const char name[FR_MAX_HEADER_LINE]);

#endif
