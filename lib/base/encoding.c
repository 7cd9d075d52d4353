#include "base/encoding.h"

#include <iconv.h>

enum { CONTROL_Z = 0x1A };

static bool convert(fr_text *text, const char *encoding, const char *bytes, size_t count)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;
    const fr_index before = text->length;
    char *source = (char *)bytes;
    for (bool advanced = true; count > 0 && advanced;) {
        char piece[4096];
        char *end = piece;
        size_t room = sizeof piece;
        iconv(converter, &source, &count, &end, &room);
        fr_text_add_bytes(text, piece, end - piece);
        advanced = end > piece;
    }
    iconv_close(converter);
    if (count > 0)
        text->length = before;
    return count == 0;
}

/* Without a mark, the zero bytes of a first character in ASCII tell. NULL for one-byte codes. */
static const char *wide_encoding(const unsigned char *bytes, size_t count)
{
    if (count < 2)
        return NULL;
    if (count >= 4 && bytes[0] == 0 && bytes[1] == 0)
        return "UTF-32BE";
    if (bytes[0] == 0 || (bytes[0] == 0xFE && bytes[1] == 0xFF))
        return "UTF-16BE";
    if (bytes[1] != 0 && (bytes[0] != 0xFF || bytes[1] != 0xFE))
        return NULL;
    return count >= 4 && bytes[2] == 0 && bytes[3] == 0 ? "UTF-32LE" : "UTF-16LE";
}

static void add_line(fr_text *text, const char *line, size_t length)
{
    size_t valid = 0;
    while (valid < length && fr_character_length(line + valid) > 0)
        valid += (size_t)fr_character_length(line + valid);
    if (valid == length)
        fr_text_add_bytes(text, line, (fr_index)length);
    else if (!convert(text, "CP1252", line, length))
        convert(text, "ISO-8859-1", line, length);
    fr_text_add_bytes(text, "\n", 1);
}

fr_status fr_decode(fr_text *text, const char *bytes, size_t count)
{
    FR_OWNED(fr_text_free) fr_text narrow = {0};
    const char *encoding = wide_encoding((const unsigned char *)bytes, count);
    if (encoding == NULL)
        fr_text_add_bytes(&narrow, bytes, (fr_index)count);
    const bool converted = encoding == NULL || convert(&narrow, encoding, bytes, count);
    FR_TRY(fr_text_status(&narrow));
    if (!converted || (fr_index)strlen(fr_text_string(&narrow)) != narrow.length)
        return FR_REFUSE("this is not plain text\nsave it as text in UTF-8, UTF-16 or Latin-1");
    if (narrow.length > 0 && narrow.bytes[narrow.length - 1] == CONTROL_Z)
        narrow.bytes[--narrow.length] = '\0';
    for (const char *line = fr_text_string(&narrow); *line != '\0';) {
        /* Files that were joined have marks further down too. */
        line += strncmp(line, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
        const size_t length = strcspn(line, "\r\n");
        add_line(text, line, length);
        line += length;
        line += *line == '\r';
        line += *line == '\n';
    }
    return fr_text_status(text);
}

int fr_blank_length(const char *text)
{
    /* No-break, thin, narrow no-break, zero-width and ideographic spaces. */
    static const char *const wide[] = {"\xC2\xA0", "\xE2\x80\x89", "\xE2\x80\xAF", "\xE2\x80\x8B",
                                       "\xE3\x80\x80"};
    if ((unsigned char)*text < 0x80)
        return *text == ' ' || (*text >= '\t' && *text <= '\r');
    for (int i = 0; i < FR_COUNT(wide); i++)
        if (strncmp(text, wide[i], strlen(wide[i])) == 0)
            return (int)strlen(wide[i]);
    return 0;
}

const char *fr_skip_blanks(const char *text)
{
    while (fr_blank_length(text) > 0)
        text += fr_blank_length(text);
    return text;
}

size_t fr_trimmed_length(const char *text, size_t length)
{
    size_t kept = 0;
    for (size_t at = 0; at < length;) {
        const int blank = fr_blank_length(text + at);
        at += (size_t)fr_max(blank, 1);
        kept = blank == 0 ? at : kept;
    }
    return kept;
}
