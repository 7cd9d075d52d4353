#include "adapt/rules.h"

#include "material/length.h"
#include "tree/detail.h"

#include <math.h>

#define DEFAULT_THRESHOLD 0.6
#define DEFAULT_GROWTH 0.2
#define DEFAULT_ERROR 0.01
#define LEAST_MARGIN 2.0 /* finest cells */

fr_status fr_adapt_rules_read(fr_adapt_rules *rules, fr_study *study)
{
    const fr_section *section = fr_study_section(study, "adapt");
    const double finest = fr_finest_cell(study);
    *rules = (fr_adapt_rules){
        .rule = (fr_adapt_rule)fr_section_choice(section, "rule", FR_RULE_AHEAD),
        .threshold = fr_section_number(section, "threshold", DEFAULT_THRESHOLD),
        .growth = fr_section_number(section, "growth", DEFAULT_GROWTH),
        .error = fr_section_number(section, "error", DEFAULT_ERROR),
        .finest = finest,
        .medium = fr_length_radius(study) > 0 ? 2 * finest : finest,
        .least = fr_section_has(section, "size") ? finest : fmin(1, finest),
        .margin = fmax(fr_length_radius(study),
                       LEAST_MARGIN * finest * fr_scan_longest_pixel(&study->scan))};
    const double size = fr_section_number(section, "size", 1);
    if (size != ldexp(1, ilogb(size)))
        return FR_REFUSE("[adapt] size = %g is not a power of two\n"
                         "choose one of ... 0.25, 0.5, 1, 2, 4 ... pixels",
                         size);
    if (rules->rule == FR_RULE_AHEAD &&
        (fr_section_has(section, "threshold") || fr_section_has(section, "growth")))
        fr_study_note(study, FR_NOTE,
                      "[adapt] threshold and growth only act with rule = restart; cells are "
                      "refined before they damage at all");
    if (fr_tree_hides_detail(study) && study->detail.phases == NULL)
        fr_study_note(study, FR_WARNING,
                      "img2tree merged pixels that differ, and kept none of them, so cells that "
                      "split keep their phase and grey value; run img2tree again with [adapt]");
    return FR_OK;
}
