namespace AnnServer.Storage;

/// <summary>Receives one live record. The spans are valid only during the call.</summary>
internal delegate void RecordVisitor(uint space, ReadOnlySpan<byte> key, ReadOnlySpan<byte> value);

/// <summary>Receives a value that was found. The span is valid only during the call, and has no particular alignment.</summary>
internal delegate void ValueReader<TState>(ReadOnlySpan<byte> value, ref TState state)
    where TState : allows ref struct;
