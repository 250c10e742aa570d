"""`jointsense convert`."""

from argparse import ArgumentParser, Namespace

from jointsense.cli import options
from jointsense.core.options import FusionOptions
from jointsense.formats.read_options import ReadOptions


def add_arguments(parser: ArgumentParser) -> None:
    options.add_source(parser)
    options.add_output(parser, "orientations.sto")
    options.add_fusion(parser)
    options.add_reading(parser)


def run(arguments: Namespace) -> None:
    from jointsense.study.converting import convert

    convert(
        arguments.source,
        options.pairs(arguments.sensor, "--sensor"),
        arguments.output,
        mapping=arguments.mapping,
        fusion=arguments.fusion,
        fusion_options=options.settings(FusionOptions, arguments),
        reading=options.settings(ReadOptions, arguments),
    )
