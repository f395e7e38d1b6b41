namespace AnnServer.Files;

/// <summary>The names are those that <c>--format</c> takes.</summary>
internal enum FileFormat
{
    Npy,
    Fvecs,
    Bvecs,
    Ivecs,
    Fbin,
    U8bin,
    I8bin,
    Hdf5,
    Parquet,
    Jsonl,
    Csv,
    Tsv,

    /// <summary>word2vec and GloVe text.</summary>
    Words,

    /// <summary>A document to a line.</summary>
    Text,
}
