"""A rule that yields the object files of some libraries and of all that they depend on."""

load("@rules_cc//cc:defs.bzl", "CcInfo")

def _objects_impl(ctx):
    return DefaultInfo(files = depset([
        file
        for dep in ctx.attr.deps
        for linker_input in dep[CcInfo].linking_context.linker_inputs.to_list()
        for library in linker_input.libraries
        for file in library.pic_objects or library.objects or []
    ]))

objects = rule(implementation = _objects_impl, attrs = {"deps": attr.label_list()})
