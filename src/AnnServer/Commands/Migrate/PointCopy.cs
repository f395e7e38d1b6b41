using System.Diagnostics;
using System.Net;
using System.Runtime.InteropServices;
using System.Text.Json;

namespace AnnServer.Commands;

/// <summary>Copies a collection's points a page at a time, in order of id, and then compares the counts.</summary>
/// <param name="omit">Is told of whatever the copy lacks.</param>
internal sealed class PointCopy(
    Invocation invocation, QdrantConnection source, QdrantConnection target, string name, CollectionDescription original,
    Action<string> omit)
{
    private const int FirstPageSize = 64;
    private const int LargestPageSize = 4_096;
    private const int PageBytes = 4 << 20;

    // So many refusals have a common cause, and finding each one takes several requests.
    private const int MostRefusals = 100;

    private static readonly TimeSpan NoteInterval = TimeSpan.FromSeconds(10);

    private readonly string _path = QdrantConnection.PathOf(name);
    private readonly CollectionDescription.StrictMode? _strictMode =
        original.Config.StrictModeConfig is { Enabled: true } mode ? mode : null;
    private int _refusals;

    /// <summary>Returns whether the copy holds as many points as the source.</summary>
    public async Task<bool> RunAsync(Bookmark bookmark, CopySettings settings)
    {
        // A finished copy may be in use by now, and the source's points would undo its newer writes.
        if (bookmark.IsFinished)
        {
            NameZeroVectors(bookmark);
            return Report("copied earlier, so its points were left as they are");
        }

        var earlier = 0L;
        if (bookmark.Next is not null)
        {
            earlier = await CountAsync(target);
            invocation.Say($"{UserText.Quote(name)}: Resuming after {Units.Count(earlier, "point")}.");
        }

        bookmark = await CopyPagesAsync(bookmark, settings, earlier);
        NameZeroVectors(bookmark);
        var expected = _strictMode?.SearchAllowExact == false ? await CountByScrollingAsync() : await CountAsync(source);
        var copied = await CountAsync(target);

        // An unfinished copy starts from the first point next time, so that the missing ones get another try.
        var isFinished = copied == expected && _refusals == 0;
        await SaveAsync(isFinished ? bookmark with { IsFinished = true } : new(bookmark.Origin));
        if (isFinished) return Report($"{Units.Count(copied, "point")}, as in the source");

        omit($"The source has {Units.Count(expected, "point")} and the copy has {copied:N0}. The next run sends them all " +
            "again. If the source has changed meanwhile, first stop its writers and drop the copy.");
        return false;
    }

    /// <summary>Aims at pages of the same number of bytes, and grows slowly in case later points are larger.</summary>
    private static int SizeAfter(PointPage page)
    {
        var bytes = page.Points.Sum(point => Length(point.Vector) + Length(point.Payload));
        var fitting = (long)PageBytes * page.Points.Length / Math.Max(bytes, 1);
        return (int)Math.Clamp(Math.Min(fitting, 2L * page.Points.Length), 1, LargestPageSize);

        static long Length(JsonElement? json) => json is { } value ? JsonMarshal.GetRawUtf8Value(value).Length : 0;
    }

    private void NameZeroVectors(Bookmark bookmark)
    {
        if (bookmark.ZeroVectors == 0) return;
        omit($"Left out {Units.Count(bookmark.ZeroVectors, "zero vector")} under cosine. The rest of each point is kept.");
    }

    private bool Report(string outcome)
    {
        invocation.Output.WriteLine($"{TerminalText.Escape(name)}: {outcome}");
        return true;
    }

    private async Task<Bookmark> CopyPagesAsync(Bookmark bookmark, CopySettings settings, long earlier)
    {
        var zeros = new ZeroVectors(settings.CosineNames);
        var total = original.PointsCount ?? 0;
        var done = earlier;
        using var progress = new ProgressBar(invocation, TerminalText.Escape(name), "points",
            () => (double)(Volatile.Read(ref done) - earlier) / (total - earlier));
        var sinceNote = Stopwatch.StartNew();

        var first = bookmark.Next is null ? (JsonElement?)null : JsonElement.Parse(bookmark.Next);
        var reading = ReadAsync(first, FirstPageSize, withPayload: true, settings.WantedVectors);
        while (reading is not null && _refusals < MostRefusals)
        {
            // The source reads the next page while the target writes this one.
            var page = await reading;
            var next = page.NextPageOffset;
            reading = next is null ? null : ReadAsync(next, SizeAfter(page), withPayload: true, settings.WantedVectors);
            var zeroCount = bookmark.ZeroVectors;
            await WriteAsync(Array.ConvertAll(page.Points, point => zeros.Remove(point, ref zeroCount)));
            bookmark = bookmark with { Next = next?.GetRawText(), ZeroVectors = zeroCount };
            if (next is not null) await SaveAsync(bookmark);

            Interlocked.Add(ref done, page.Points.Length);
            progress.Add(page.Points.Length);
            if (invocation.ErrorIsTerminal || sinceNote.Elapsed < NoteInterval) continue;
            invocation.Say($"{UserText.Quote(name)}: {done:N0} of about {Units.Count(total, "point")}.");
            sinceNote.Restart();
        }
        return bookmark;
    }

    private async Task<PointPage> ReadAsync(JsonElement? offset, int size, bool withPayload, object withVector)
    {
        var limit = Math.Min(size, _strictMode?.MaxQueryLimit ?? size);
        var page = await source.PostAsync<PointPage>($"{_path}/points/scroll", new { offset, limit, withPayload, withVector });
        return offset is { } asked && page.NextPageOffset is { } next && JsonElement.DeepEquals(asked, next)
            ? throw new CommandException($"{source.Address} gives the same page of {UserText.Quote(name)} again and again.")
            : page;
    }

    /// <summary>Halves a refused batch until it fits, or until the points at fault stand alone.</summary>
    private async Task WriteAsync(PointPage.Entry[] points)
    {
        if (points.Length == 0 || _refusals == MostRefusals) return;
        try
        {
            await target.ChangeAsync(HttpMethod.Put, $"{_path}/points?wait=true", new { points });
        }
        catch (RefusalException refusal) when (refusal.Status != HttpStatusCode.NotFound)
        {
            if (points is [var point])
            {
                omit($"Point {point.Id} is left out. {refusal.Message}");
                if (++_refusals == MostRefusals) omit($"Stopped after {MostRefusals} refused points.");
                return;
            }

            await WriteAsync(points[..(points.Length / 2)]);
            await WriteAsync(points[(points.Length / 2)..]);
        }
    }

    private Task SaveAsync(Bookmark bookmark) =>
        target.ChangeAsync(HttpMethod.Patch, _path, new { Metadata = bookmark.AddTo([]) });

    private async Task<long> CountAsync(QdrantConnection server) =>
        (await server.PostAsync<PointTotal>($"{_path}/points/count", new { Exact = true })).Count;

    /// <summary>For a source whose strict mode forbids an exact count.</summary>
    private async Task<long> CountByScrollingAsync()
    {
        var count = 0L;
        JsonElement? next = null;
        do
        {
            var page = await ReadAsync(next, LargestPageSize, withPayload: false, withVector: false);
            count += page.Points.Length;
            next = page.NextPageOffset;
        }
        while (next is not null);
        return count;
    }
}
