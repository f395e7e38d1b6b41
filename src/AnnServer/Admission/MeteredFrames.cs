using System.Buffers;
using System.Buffers.Binary;
using System.IO.Compression;
using System.IO.Pipelines;
using AnnServer.Engine;
using AnnServer.Wire;

namespace AnnServer.Admission;

/// <summary>
/// A request's body, as gRPC reads it: one whole, uncompressed message at a time, each paid for. gRPC parses a message before
/// our code sees it, so this is the only place to stop one.
/// </summary>
internal sealed class MeteredFrames(HttpRequest request, RequestMeter meter) : PipeReader
{
    private const int HeaderBytes = 5;
    private const int BlockBytes = 64 << 10;

    private readonly PipeReader _body = request.BodyReader;
    private SequencePosition? _endOfCompressed;
    private bool _hasMessage;

    public override async ValueTask<ReadResult> ReadAsync(CancellationToken cancellationToken = default)
    {
        try
        {
            var (read, length) = await meter.ReceiveAsync(_body, FrameLength, cancellationToken);
            if (length is { } whole) return Prepare(read, read.Buffer.Slice(0, whole));
            if (read.IsCanceled || (read.Buffer.IsEmpty && (_hasMessage || !meter.TakesOneMessage))) return read;
            _body.AdvanceTo(read.Buffer.End);
            throw EngineException.Malformed("The request is not a valid gRPC message: it is cut short.");
        }
        catch (EngineException refusal)
        {
            throw refusal.ToWire();
        }
    }

    public override void AdvanceTo(SequencePosition consumed) => AdvanceTo(consumed, consumed);

    public override void AdvanceTo(SequencePosition consumed, SequencePosition examined)
    {
        _body.AdvanceTo(_endOfCompressed ?? consumed, _endOfCompressed ?? examined);
        _endOfCompressed = null;
    }

    public override bool TryRead(out ReadResult result) => throw new NotSupportedException();

    public override void CancelPendingRead() => _body.CancelPendingRead();

    public override void Complete(Exception? exception = null) => _body.Complete(exception);

    private static EngineException Unreadable() => EngineException.Malformed(
        "The request is not a valid gRPC message: its compression flag or its compressed bytes are wrong. " +
        "The server reads gzip and deflate.");

    private long? FrameLength(ReadOnlySequence<byte> buffer)
    {
        if (_hasMessage && meter.TakesOneMessage && !buffer.IsEmpty)
            throw EngineException.Malformed("This RPC takes one message, and more bytes follow it.");
        var header = new SequenceReader<byte>(buffer);
        if (!header.TryRead(out _) || !header.TryReadBigEndian(out int length)) return null;
        meter.CheckLength((uint)length);
        return header.Remaining >= length ? HeaderBytes + length : null;
    }

    private ReadResult Prepare(ReadResult read, ReadOnlySequence<byte> frame)
    {
        var isLast = read.IsCompleted && frame.Length == read.Buffer.Length;
        try
        {
            new SequenceReader<byte>(frame).TryPeek(out var flag);
            if (flag != 0)
            {
                var end = frame.End;
                frame = Inflate(flag, frame.Slice(HeaderBytes));
                _endOfCompressed = end;
            }
            meter.BeforeParsing(frame.Slice(HeaderBytes));
            _hasMessage = true;
            return new ReadResult(frame, isCanceled: false, isLast);
        }
        catch
        {
            _body.AdvanceTo(read.Buffer.End);
            throw;
        }
    }

    private ReadOnlySequence<byte> Inflate(byte flag, ReadOnlySequence<byte> packed)
    {
        var source = Create(packed).AsStream();
        using Stream inflater = (flag, request.Headers.GrpcEncoding.ToString()) switch
        {
            (1, "gzip") => new GZipStream(source, CompressionMode.Decompress),
            (1, "deflate") => new ZLibStream(source, CompressionMode.Decompress),
            _ => throw Unreadable(),
        };
        var blocks = new Pipe(new(pauseWriterThreshold: 0, minimumSegmentSize: BlockBytes));
        var header = blocks.Writer.GetSpan(HeaderBytes);
        blocks.Writer.Advance(HeaderBytes);
        var length = 0;
        try
        {
            for (int count; (count = inflater.Read(blocks.Writer.GetSpan())) > 0; blocks.Writer.Advance(count))
            {
                meter.CheckLength(length += count);
                meter.Take(count);
            }
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            throw Unreadable();
        }

        header[0] = 0;
        BinaryPrimitives.WriteInt32BigEndian(header[1..], length);
        blocks.Writer.Complete();
        blocks.Reader.TryRead(out var whole);
        return whole.Buffer;
    }
}
