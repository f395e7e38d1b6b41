namespace AnnServer.Lsh.Memory;

/// <summary>
/// The memory that the current request or merge may take. Code asks before it allocates an amount that input decides. Where
/// there is no current allowance, as in the library alone or in a commit that is already durable, nothing is refused.
/// </summary>
internal abstract class Allowance
{
    private static readonly AsyncLocal<Allowance?> Ambient = new();

    public static Allowance? Current
    {
        get => Ambient.Value;
        set => Ambient.Value = value;
    }

    /// <summary>For memory that is in use, and so shows as resident, by the time that the loan is disposed.</summary>
    public static Loan Borrow(long bytes)
    {
        var lender = Current;
        lender?.Take(bytes);
        return new(lender, bytes);
    }

    public abstract bool CanTake(long bytes);

    /// <summary>Keeps the bytes until the request ends. Throws if there is no room.</summary>
    public abstract void Take(long bytes);

    protected abstract void Return(long bytes);

    public readonly struct Loan(Allowance? lender, long bytes) : IDisposable
    {
        public void Dispose() => lender?.Return(bytes);
    }
}
