using System.Buffers;
using System.Runtime.CompilerServices;
using FASTER.core;

namespace AnnServer.Storage.Records;

/// <summary>A key's newest record. <paramref name="Copy"/>, if one was asked for, is rented from the shared pool.</summary>
internal readonly record struct FoundRecord(bool IsDeletion, int ValueLength, byte[]? Copy);

/// <summary>A FASTER session behind spans. One thread at a time.</summary>
internal sealed class RecordSession : IDisposable
{
    private readonly LogAccessor<SpanByte, SpanByte> _log;
    private readonly Callbacks _callbacks = new();
    private readonly ClientSession<SpanByte, SpanByte, Empty, Empty, Empty, Callbacks> _session;

    public RecordSession(FasterKV<SpanByte, SpanByte> store)
    {
        _log = store.Log;
        _session = store.For(_callbacks).NewSession<Callbacks>();
    }

    /// <summary>Adds a record at the tail. Only one thread may write to the store at a time.</summary>
    public unsafe void Append(ReadOnlySpan<byte> fullKey, ReadOnlySpan<byte> value, bool isDeletion)
    {
        fixed (byte* keyBytes = fullKey, valueBytes = value)
        {
            var pinnedKey = SpanByte.FromPointer(keyBytes, fullKey.Length);
            var pinnedValue = SpanByte.FromPointer(valueBytes, value.Length);
            _callbacks.WritesDeletion = isDeletion;
            var status = _session.Upsert(ref pinnedKey, ref pinnedValue);
            if (!status.Record.Created)
                throw new InvalidOperationException($"FASTER did not append a record: {status}.");
        }
    }

    public FoundRecord? Find(ReadOnlySpan<byte> fullKey, int expectedBytes, bool copyValue) =>
        Find(fullKey, expectedBytes, copyValue, default);

    /// <summary>
    /// Whether no later record has the same key. For an evicted record the hash index alone nearly always tells.
    /// </summary>
    public bool IsNewest(in RecordImage record)
    {
        // FASTER follows a null pointer if a search with a stop address runs out inside memory.
        if (record.Address >= _log.HeadAddress)
            return Find(record.FullKey, record.Size, copyValue: false) is not null && _callbacks.FoundAddress == record.Address;

        ReadOptions later = default;
        SetStopAddress(ref later, record.Address + 1);
        return Find(record.FullKey, record.Size, copyValue: false, later) is null;
    }

    public void Dispose() => _session.Dispose();

    // The option is public and documented, but its setter is not. FASTER has had its last release, so the name will hold.
    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "set_StopAddress")]
    private static extern void SetStopAddress(ref ReadOptions options, long address);

    private unsafe FoundRecord? Find(ReadOnlySpan<byte> fullKey, int expectedBytes, bool copyValue, ReadOptions options)
    {
        _callbacks.CopiesValue = copyValue;
        fixed (byte* keyBytes = fullKey)
        {
            var key = SpanByte.FromPointer(keyBytes, fullKey.Length);
            while (true)
            {
                var begin = _log.BeginAddress;
                var error = Read(ref key, expectedBytes, ref options);

                // FASTER answers "not found" when compaction moves a record while it is being fetched.
                if (_callbacks.Found is null && _log.BeginAddress != begin)
                    continue;
                return error is null ? _callbacks.Found : throw error;
            }
        }
    }

    private Exception? Read(ref SpanByte key, int expectedBytes, ref ReadOptions options)
    {
        Empty input = default;
        Empty output = default;
        _callbacks.Found = null;
        RecordDevice.BeginLookup(expectedBytes);
        if (_session.Read(ref key, ref input, ref output, ref options, out _).IsPending)
            _session.CompletePending(wait: true);
        return RecordDevice.EndLookup();
    }

    private sealed class Callbacks : FunctionsBase<SpanByte, SpanByte, Empty, Empty, Empty>
    {
        public bool WritesDeletion { get; set; }

        public bool CopiesValue { get; set; }

        public FoundRecord? Found { get; set; }

        public long FoundAddress { get; private set; }

        public override bool SingleReader(
            ref SpanByte key, ref Empty input, ref SpanByte value, ref Empty dst, ref ReadInfo readInfo)
        {
            var stored = value.AsReadOnlySpan();
            var bytes = stored[RecordImage.ValuePrefixBytes..];
            var isDeletion = RecordImage.MarksDeletion(stored);
            byte[]? copy = null;
            if (CopiesValue && !isDeletion)
                bytes.CopyTo(copy = ArrayPool<byte>.Shared.Rent(bytes.Length));
            Found = new FoundRecord(isDeletion, bytes.Length, copy);
            FoundAddress = readInfo.Address;
            return true;
        }

        public override bool ConcurrentReader(
            ref SpanByte key, ref Empty input, ref SpanByte value, ref Empty dst, ref ReadInfo readInfo) =>
            SingleReader(ref key, ref input, ref value, ref dst, ref readInfo);

        public override bool SingleWriter(
            ref SpanByte key, ref Empty input, ref SpanByte src, ref SpanByte dst, ref Empty output, ref UpsertInfo upsertInfo,
            WriteReason reason)
        {
            RecordImage.Fill(
                dst.AsSpan(), upsertInfo.Address, upsertInfo.RecordInfo.PreviousAddress, key.AsReadOnlySpan(), WritesDeletion,
                src.AsReadOnlySpan());
            return true;
        }

        // No record is changed in place, so readers need no locks.
        public override bool ConcurrentWriter(
            ref SpanByte key, ref Empty input, ref SpanByte src, ref SpanByte dst, ref Empty output, ref UpsertInfo upsertInfo) =>
            false;
    }
}
