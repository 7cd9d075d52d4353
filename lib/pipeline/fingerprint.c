#include "pipeline/fingerprint.h"

#include "base/random.h"
#include "case/cracks.h"
#include "case/formula.h"
#include "image/data_file.h"
#include "image/slice_names.h"
#include "material/material.h"

#include <inttypes.h>
#include <sys/stat.h>

static uint64_t hash_text(uint64_t hash, const char *text)
{
    do
        hash = fr_hash(hash, (unsigned char)*text);
    while (*text++ != '\0');
    return hash;
}

static uint64_t hash_file(const char *path)
{
    struct stat facts;
    if (stat(path, &facts) != 0 || S_ISDIR(facts.st_mode))
        return 0;
    const uint64_t hash = fr_hash(hash_text(0, path), (uint64_t)facts.st_size);
    return fr_hash(fr_hash(hash, (uint64_t)facts.st_mtim.tv_sec), (uint64_t)facts.st_mtim.tv_nsec);
}

/* With its slices or its data file. What is wrong with those is for the stage to say. */
static fr_status hash_scan(uint64_t *hash, const char *path)
{
    FR_OWNED(fr_text_free) fr_text other = {0};
    FR_TRY(fr_data_file_find(&other, path));
    *hash = fr_hash(fr_hash(*hash, hash_file(path)), hash_file(fr_text_string(&other)));
    FR_OWNED(fr_study_free) fr_study unheard = {0};
    FR_OWNED(fr_slice_names_free) fr_slice_names slices = {0};
    if (fr_slice_names_list(&slices, path, &unheard) != FR_OK)
        return FR_OK;
    for (fr_index i = 0; i < slices.count; i++) {
        other.length = 0;
        fr_text_add(&other, "%s/%s", path, slices.items[i]);
        *hash = fr_hash(*hash, hash_file(fr_text_string(&other)));
    }
    return fr_text_status(&other);
}

static bool is_among(const fr_key *key, const char *sections, const char *names)
{
    return fr_choice_find(sections, key->section) != FR_NONE &&
           (names == NULL || fr_choice_find(names, key->name) != FR_NONE);
}

/* No stage before `solve` looks whether these are there. */
static bool is_late(const fr_key *key)
{
    return is_among(key, "solver output parameter", NULL) ||
           is_among(key, "load", "to steps cycles control probe failure");
}

/* The earlier stages look only at the sign of these. */
static bool is_magnitude(const fr_key *key)
{
    return is_among(key, "fix move force pressure", "ux uy uz fx fy fz p");
}

/* The tree is sized and cut for much that later stages use up, so a key counts from there unless it
 * is known not to. */
static fr_kind first_stage_of(const fr_entry *entry, const fr_study *study)
{
    const fr_key *key = entry->key;
    const bool covers = fr_study_has_covers(study);
    const bool platens = fr_section_has(fr_study_section(study, "image"), "ends");
    const bool sized =
        fr_section_has(fr_study_section(study, "tree"), "max") && !fr_study_adapts(study);
    if (is_among(key, "phase", "young poisson"))
        return platens || fr_formula_is_meant(entry->value) ? FR_TREE
               : covers                                     ? FR_MODEL
                                                            : key->stage;
    const bool own_stage =
        is_late(key) || (is_magnitude(key) && !covers) ||
        is_among(key, "phase",
                 "eps0 epsf alpha beta strain k strength fracture_energy toughness variation "
                 "correlation seed density yield hardening hardening_exponent hardening_strain "
                 "plastic_strain") ||
        is_among(key, "nonlocal", "plastic_weight") ||
        is_among(key, "nonlocal", sized ? "length radius across boundary" : "across boundary") ||
        (is_among(key, "mesh", "element") && !covers) ||
        is_among(key, "model", covers ? "plane" : "plane thickness dilatation");
    return own_stage ? key->stage : FR_TREE;
}

static fr_status add_entry(uint64_t hashes[FR_KINDS], const fr_entry *entry,
                           const fr_section *section, const fr_study *study)
{
    const fr_key *key = entry->key;
    const uint64_t name = hash_text(hash_text(0, section->title), key->name);
    const fr_kind stage = first_stage_of(entry, study);
    hashes[stage] = hash_text(fr_hash(hashes[stage], name), entry->value);
    if (!is_late(key))
        hashes[FR_TREE] = fr_hash(hashes[FR_TREE], name);
    if (is_magnitude(key)) {
        const double value = fr_section_number(section, key->name, 0);
        hashes[FR_TREE] = fr_hash(hashes[FR_TREE], value > 0 ? 2 : value < 0);
    }
    return is_among(key, "image shape", "file stl") ? hash_scan(&hashes[FR_TREE], entry->value)
                                                    : FR_OK;
}

/* What the tree takes from a section, besides its keys: an empty [growth] is a request too. */
static uint64_t hash_section(uint64_t hash, const fr_section *section)
{
    if (fr_choice_find("load solver output parameter", section->type) != FR_NONE)
        return hash;
    const bool softens = strcmp(section->type, "phase") == 0 && fr_phase_softens(section);
    return fr_hash(hash_text(hash, section->title), softens);
}

fr_status fr_fingerprint_write(FILE *file, const fr_study *study)
{
    const fr_settings *settings = &study->settings;
    uint64_t hashes[FR_KINDS] = {fr_hash(hash_text(0, FR_VERSION), FR_FORMAT_VERSION)};
    /* A warning about a value travels down the stream, also once the value is put right. */
    FR_EACH_STRING (note, &study->notes)
        hashes[FR_TREE] = hash_text(hashes[FR_TREE], note);
    FR_OWNED(fr_text_free) fr_text late = {0};
    for (const fr_section *section = settings->first; section != NULL; section = section->next) {
        hashes[FR_TREE] = hash_section(hashes[FR_TREE], section);
        for (const fr_entry *entry = section->entries; entry < section->entries + section->count;
             entry++) {
            FR_TRY(add_entry(hashes, entry, section, study));
            if (is_late(entry->key))
                fr_text_add(&late, "late-%016" PRIx64 "\n",
                            hash_text(hash_text(0, section->title), entry->key->name));
        }
    }
    FR_TRY(fr_text_status(&late));
    uint64_t hash = 0;
    for (fr_kind stage = FR_TREE; stage < FR_KINDS; stage++) {
        hash = fr_hash(hash, hashes[stage]);
        fprintf(file, "%s-%016" PRIx64 "\n", fr_kind_name(stage), hash);
    }
    fputs(fr_text_string(&late), file);
    return FR_OK;
}
