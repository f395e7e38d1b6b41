namespace AnnServer.Lsh.Rows;

/// <summary>The threads that one merge may use.</summary>
internal sealed record Workers(int Threads, CancellationToken Cancellation)
{
    /// <summary>For work within a task that already has a thread to itself.</summary>
    public Workers Alone => this with { Threads = 1 };

    /// <summary>Runs numbered tasks on this thread and on dedicated ones, since the thread pool is what serves queries.</summary>
    /// <param name="taskCount">The tasks are numbered from 0.</param>
    /// <param name="makeWorker">Called once by each thread.</param>
    public void Run(int taskCount, Func<Action<int>> makeWorker)
    {
        var taken = -1;
        var helpers = Enumerable.Range(0, Math.Max(0, Math.Min(Threads, taskCount) - 1))
            .Select(_ =>
                Task.Factory.StartNew(Work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default))
            .ToArray();
        try
        {
            Work();
        }
        finally
        {
            // The workers write to memory that the caller frees on failure, so all must have stopped.
            Task.WhenAll(helpers).GetAwaiter().GetResult();
        }

        void Work()
        {
            var run = makeWorker();
            for (int task; (task = Interlocked.Increment(ref taken)) < taskCount; run(task))
                Cancellation.ThrowIfCancellationRequested();
        }
    }
}
