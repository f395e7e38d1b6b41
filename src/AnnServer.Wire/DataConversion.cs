using System.Diagnostics;
using AnnServer.Engine.Model;
using AnnServer.Lsh.Text;
using Google.Protobuf;
using Google.Protobuf.Collections;

namespace AnnServer.Wire;

internal static class DataConversion
{
    /// <summary>Borrows from the message. Null if it holds nothing.</summary>
    public static Data? ToModel(this V1.Data? data) => data?.KindCase switch
    {
        V1.Data.KindOneofCase.Dense => new Data.Dense(Borrow(data.Dense.Values)),
        V1.Data.KindOneofCase.Sparse => new Data.Sparse(Borrow(data.Sparse.Indices), Borrow(data.Sparse.Values)),
        V1.Data.KindOneofCase.Tokens => new Data.Tokens(data.Tokens.Tokens, Borrow(data.Tokens.Weights)),
        V1.Data.KindOneofCase.Bits => new Data.Bits(data.Bits.Memory),
        V1.Data.KindOneofCase.Text => new Data.Text(data.Text),
        _ => null,
    };

    public static V1.Data ToWire(this Data data)
    {
        var wire = new V1.Data();
        switch (data)
        {
            case Data.Dense dense:
                Fill((wire.Dense = new()).Values, dense.Values.Span);
                break;
            case Data.Sparse sparse:
                Fill((wire.Sparse = new()).Indices, sparse.Indices.Span);
                Fill(wire.Sparse.Values, sparse.Values.Span);
                break;
            case Data.Tokens tokens:
                Fill((wire.Tokens = new() { Tokens = { tokens.Names } }).Weights, tokens.Weights.Span);
                break;
            case Data.Bits bits:
                wire.Bits = UnsafeByteOperations.UnsafeWrap(bits.Packed);
                break;
            case Data.Text text:
                wire.Text = text.Value;
                break;
            default:
                throw new UnreachableException();
        }
        return wire;
    }

    /// <summary>Null if it names no kind of run. The length is not checked here.</summary>
    public static Tokenizer? ToModel(this V1.Tokenizer? tokenizer) => tokenizer?.ShinglesCase switch
    {
        V1.Tokenizer.ShinglesOneofCase.Words => new(ShingleUnit.Words, (int)tokenizer.Words),
        V1.Tokenizer.ShinglesOneofCase.Characters => new(ShingleUnit.Characters, (int)tokenizer.Characters),
        _ => null,
    };

    public static V1.Tokenizer ToWire(this Tokenizer tokenizer) => tokenizer.Unit == ShingleUnit.Words
        ? new() { Words = (uint)tokenizer.Length }
        : new() { Characters = (uint)tokenizer.Length };

    public static ReadOnlyMemory<T> Borrow<T>(RepeatedField<T> values)
        where T : unmanaged => values.Count == 0 ? default : new BorrowedField<T>(values).Memory;

    public static void Fill<T>(RepeatedField<T> field, ReadOnlySpan<T> values)
        where T : unmanaged
    {
        UnsafeCollectionOperations.SetCount(field, values.Length);
        values.CopyTo(UnsafeCollectionOperations.AsSpan(field));
    }
}
