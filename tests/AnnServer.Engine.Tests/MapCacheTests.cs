using AnnServer.Engine.Features;
using AnnServer.Lsh.Features;

namespace AnnServer.Engine.Tests;

public sealed class MapCacheTests
{
    private static readonly KernelPlan Plan = Kernel.Erfc(1).Plan(100, 640);

    private readonly MapCache _cache = new((long)(2.5 * Plan.Bytes));

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public async Task The_map_that_has_been_idle_longest_makes_way()
    {
        var first = await GetAsync(1);
        var second = await GetAsync(2);
        Assert.Same(first, await GetAsync(1));
        await GetAsync(3);

        Assert.Same(first, await GetAsync(1));
        Assert.NotSame(second, await GetAsync(2));
    }

    [Fact]
    public async Task Maps_in_use_stay_and_a_map_that_cannot_join_them_is_refused()
    {
        // Nothing here waits, so each inner call ends while the outer ones still hold their maps.
        var third = await await _cache.UseAsync(
            Plan, 1, _ => _cache.UseAsync(Plan, 2, _ => GetAsync(3), Cancellation), Cancellation);

        Assert.Equal(ErrorKind.ResourceExhausted, (await Assert.ThrowsAsync<EngineException>(() => third)).Kind);
        Assert.NotNull(await GetAsync(3));
    }

    [Fact]
    public async Task Requests_for_one_map_share_it_and_cancelled_ones_leave_nothing_behind()
    {
        var kept = await GetAsync(0);
        for (var seed = 1ul; seed < 5; seed++)
            await Assert.ThrowsAnyAsync<OperationCanceledException>(() => _cache.UseAsync(Plan, seed, map => map, new(true)));

        Assert.Single((await Task.WhenAll(Enumerable.Range(0, 8).Select(_ => Task.Run(() => GetAsync(1))))).Distinct());
        Assert.Same(kept, await GetAsync(0));
    }

    [Fact]
    public void A_plans_bytes_cover_what_building_allocates()
    {
        Kernel[] kernels =
        [
            Kernel.LaplacianL1(1), Kernel.LaplacianL1(1, Construction.ShiftedGrids(3)), Kernel.LaplacianL2(1), Kernel.Erfc(1),
            Kernel.LaplacianL2(1, Construction.RotatedGrids(2)), Kernel.Erfc(1, Construction.BallCarving()), Kernel.Gaussian(1),
            Kernel.Geodesic, Kernel.Jaccard(), Kernel.Hamming(9), Kernel.InnerProduct(1, 1),
        ];
        foreach (var plan in kernels.SelectMany(kernel => new[] { kernel.Plan(8, 1024), kernel.Plan(200, 1024) }))
        {
            plan.Build(0, Cancellation);
            var before = GC.GetAllocatedBytesForCurrentThread();
            plan.Build(1, Cancellation);
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, plan.Bytes / 2, plan.Bytes * 1.05);
        }
    }

    private Task<KernelMap> GetAsync(ulong seed) => _cache.UseAsync(Plan, seed, map => map, Cancellation);
}
