using AnnServer.Engine.Model;
using AnnServer.Lsh.Memory;

namespace AnnServer.Engine.Writing;

/// <summary>A write that waits for the gate. Whichever writer gets there first may commit it.</summary>
internal sealed class PendingWrite(Mutation mutation, WriteStep[] steps, CancellationToken cancellation)
{
    private readonly Allowance? _allowance = Allowance.Current;
    private readonly TaskCompletionSource<long[]> _outcome = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private long[] _counts = [];

    /// <summary>How many points each step wrote, once that is durable.</summary>
    public Task<long[]> Outcome => _outcome.Task;

    /// <summary>A write that is refused fails by itself, and leaves the transaction as it was.</summary>
    public void StageIn(Transaction transaction)
    {
        var ownAllowance = Allowance.Current;
        Allowance.Current = _allowance;
        try
        {
            _counts = transaction.Stage(mutation, steps, cancellation);
        }
        catch (Exception refusal)
        {
            Fail(refusal);
        }
        finally
        {
            Allowance.Current = ownAllowance;
        }
    }

    public void Succeed() => _outcome.TrySetResult(_counts);

    public void Fail(Exception failure) => _outcome.TrySetException(failure);
}
