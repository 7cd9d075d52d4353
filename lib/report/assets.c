#include "report/assets.h"

/* The assembler reads the files, by their paths from the folder where make runs. */
#define FILE_BYTES(name) ".incbin \"lib/report/" name "\"\n"
#define EMBED(symbol, files)                                                                       \
    __asm__(".pushsection .rodata\n.global " #symbol "\n" #symbol ":\n" files                      \
            ".byte 0\n.popsection")

EMBED(fr_report_page, FILE_BYTES("page.html"));
EMBED(fr_report_style, FILE_BYTES("page.css"));
EMBED(fr_report_script, FILE_BYTES("elements.js") FILE_BYTES("figures.js") FILE_BYTES("curve.js")
                            FILE_BYTES("field.js") FILE_BYTES("skin.js") FILE_BYTES("crack.js")
                                FILE_BYTES("page.js"));
