/* Rows read from a shelf, and parts of a model, are those of the whole. */
#include "support.h"

#include "result/archive.h"
#include "stream/binary.h"

#include <unistd.h>

/* Rows of 12 bytes straddle the chunks. */
enum { ROWS = 100000, COLUMNS = 3 };

static FILE *write_counting(bool is_text)
{
    const fr_writer writer = {tmpfile(), "sample", is_text};
    FR_OWNED(fr_pour_free) fr_pour pour = {0};
    fr_writer_begin(&writer, FR_TREE);
    assert_ok(fr_pour_numbers(&pour, &writer, "counting", FR_I32, ROWS, COLUMNS));
    for (int32_t item = 0; item < ROWS * COLUMNS; item++)
        assert_ok(fr_pour_add(&pour, &item, sizeof item));
    assert_ok(fr_writer_mark(&writer, "end"));
    rewind(writer.file);
    return writer.file;
}

static const fr_shelved *open_counting(fr_shelf *shelf, FILE *file)
{
    fr_reader reader;
    assert_ok(fr_reader_open(&reader, file, "sample", FR_TREE, FR_TREE));
    assert_ok(fr_shelf_open(shelf, &reader, NULL));
    return fr_shelf_find(shelf, 0, "counting");
}

TEST(rows_are_read_across_chunks_in_either_encoding)
{
    for (int is_text = 0; is_text < 2; is_text++) {
        FILE *file = write_counting(is_text);
        FR_OWNED(fr_shelf_free) fr_shelf shelf = {0};
        const fr_id edge = FR_CHUNK_BYTES / 12;
        const fr_id rows[] = {0, 7, edge - 1, edge, edge + 1, ROWS - 1};
        double found[FR_COUNT(rows) * COLUMNS];
        assert_ok(fr_shelf_gather(&shelf, open_counting(&shelf, file), rows, FR_COUNT(rows), FR_F64,
                                  found));
        for (int i = 0; i < FR_COUNT(found); i++)
            assert_int_equal((int)found[i], rows[i / COLUMNS] * COLUMNS + i % COLUMNS);
        fclose(file);
    }
}

TEST(a_changed_byte_is_noticed_in_the_chunk_that_holds_it)
{
    FILE *file = write_counting(false);
    assert_int_equal(pwrite(fileno(file), "\xAA", 1, FR_CHUNK_BYTES + 1003), 1);
    FR_OWNED(fr_shelf_free) fr_shelf shelf = {0};
    const fr_shelved *array = open_counting(&shelf, file);
    int32_t row[COLUMNS];
    assert_ok(fr_shelf_read(&shelf, array, 5, 1, FR_I32, row));
    assert_int_equal(fr_shelf_read(&shelf, array, ROWS - 1, 1, FR_I32, row), FR_BAD_INPUT);
    assert_non_null(strstr(fr_message(), "wrong checksum"));
    fclose(file);
}

static void compare_cell(const fr_model_part *part, fr_index cell, const fr_model *whole,
                         fr_index original)
{
    const fr_mesh *mesh = &part->model.mesh;
    assert_int_equal(part->model.cell_pattern[cell], whole->cell_pattern[original]);
    for (int i = 0; i < fr_lists_length(&whole->mesh.cells, original); i++) {
        const fr_id node = fr_lists_at(&mesh->cells, cell)[i];
        assert_int_equal(part->nodes[node], fr_lists_at(&whole->mesh.cells, original)[i]);
        assert_memory_equal(fr_mesh_position(mesh, node),
                            fr_mesh_position(&whole->mesh, part->nodes[node]), 3 * sizeof(double));
    }
}

TEST(a_part_has_the_cells_of_the_whole)
{
    FR_OWNED(fr_document_free) fr_document whole = {0};
    build_random_model(&whole, 3, 1, true, "model.points=centre");
    const fr_writer writer = {tmpfile(), "sample", false};
    assert_ok(fr_model_write(&whole.model, &whole.study, &writer));
    rewind(writer.file);
    FR_OWNED(fr_document_free) fr_document document = {0};
    FR_OWNED(fr_archive_free) fr_archive archive = {0};
    FR_OWNED(fr_model_part_free) fr_model_part part = {0};
    fr_reader reader;
    assert_ok(fr_reader_open(&reader, writer.file, "sample", FR_MODEL, FR_MODEL));
    assert_ok(fr_archive_open(&archive, &document, &reader, NULL));
    const fr_index cells = whole.model.mesh.cells.count;
    const fr_cell_range ranges[] = {{3, cells / 4}, {cells - cells / 3, cells / 3}};
    assert_ok(fr_archive_load(&archive, 0, ranges, 2, &part));
    for (fr_index range = 0, cell = 0; range < 2; range++)
        for (fr_index i = 0; i < ranges[range].count; i++)
            compare_cell(&part, cell++, &whole.model, ranges[range].first + i);
    for (fr_index node = 1; node < part.model.mesh.node_count; node++)
        assert_true(part.nodes[node - 1] < part.nodes[node]);
    fclose(writer.file);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rows_are_read_across_chunks_in_either_encoding),
        cmocka_unit_test(a_changed_byte_is_noticed_in_the_chunk_that_holds_it),
        cmocka_unit_test(a_part_has_the_cells_of_the_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
