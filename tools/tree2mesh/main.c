#include "common/tool.h"

#include "base/memory.h"
#include "piecewise/piecewise.h"

static fr_status run(fr_invocation *call)
{
    fr_document *document = &call->document;
    FR_OWNED(fr_archive_free) fr_archive archive = {0};
    FR_TRY(fr_piecewise_prepare(document, &archive));
    FR_TRY(fr_tool_open_output(call, !call->text));
    FR_TRY(fr_tool_open_input(call, FR_TREE, FR_TREE));
    FR_TRY(fr_tool_read(call, fr_document_change));
    return fr_piecewise_mesh(document, &call->writer);
}

int main(int count, char **arguments)
{
    static const fr_tool tool = {
        .name = "tree2mesh",
        .operand = "TREE",
        .purpose = "Turns a tree into scaled boundary cells, keeping the solid that carries load.",
        .examples = "  img2tree scan.tif | tree2mesh | solve\n"
                    "  tree2mesh --set load.test=compression-x -o scan.mesh scan.tree\n",
        .run = run,
    };
    return fr_tool_main(&tool, count, arguments);
}
