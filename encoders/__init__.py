"""One subpackage per problem, each with its parser, encoder, decoder and checker. None is public: use `synth`."""

__all__: list[str] = []
