#include "common/tool.h"

#include "base/memory.h"
#include "piecewise/piecewise.h"

static fr_status run(fr_invocation *call)
{
    fr_document *document = &call->document;
    FR_OWNED(fr_archive_free) fr_archive archive = {0};
    FR_TRY(fr_piecewise_prepare(document, &archive));
    FR_TRY(fr_tool_open_output(call, !call->text));
    FR_TRY(fr_tool_open_input(call, FR_MESH, FR_MESH));
    FR_TRY(fr_tool_read(call, fr_document_change));
    return fr_piecewise_assemble(document, &call->writer);
}

int main(int count, char **arguments)
{
    static const fr_tool tool = {
        .name = "assemble",
        .operand = "MESH",
        .purpose = "Turns a mesh into a model: stiffness, strain modes and non-local weights.",
        .examples = "  assemble -o scan.model scan.mesh\n"
                    "  assemble --set nonlocal.length=2 scan.mesh | solve -o long.result\n",
        .run = run,
    };
    return fr_tool_main(&tool, count, arguments);
}
