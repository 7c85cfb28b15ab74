"""One subpackage per problem, each with its parser, encoder, decoder and checker. Users call them through `synth`."""

__all__: list[str] = []
