using System.Numerics.Tensors;
using AnnServer.V1;
using Google.Protobuf;

namespace AnnServer.Testing.Kernels;

/// <summary>One kernel and construction on some inputs, with the kernel's true value worked out from its definition.</summary>
/// <param name="Epsilon">The error to allow, in the kernel's units.</param>
/// <param name="Exact">Of the inputs with these two numbers.</param>
public sealed record KernelCase(string Name, Kernel Kernel, double Epsilon, Data[] Inputs, Func<int, int, double> Exact)
{
    public const double Delta = 0.05;

    /// <summary>Compares every pair of distinct inputs under each seed. Pairs share a map, so one seed says little.</summary>
    public async Task<KernelOutcome> RunAsync(ServerConnection server, int seeds, CancellationToken cancellation)
    {
        var pairs = Enumerable.Range(0, Inputs.Length)
            .SelectMany(i => Enumerable.Range(0, i).Select(j => (First: i, Second: j, Value: Exact(i, j)))).ToArray();
        var errors = new List<double>();
        var reply = new MapKernelResponse();
        for (var seed = 1ul; seed <= (ulong)seeds; seed++)
        {
            var left = reply = await MapAsync(seed, Side.Data);
            var right = Kernel.InnerProduct is null ? left : await MapAsync(seed, Side.Query);
            errors.AddRange(pairs.Select(pair => Estimate(left, pair.First, right, pair.Second) - pair.Value));
        }

        return new(Name, Epsilon, (int)reply.Dimension, reply.Bias, pairs.Average(pair => pair.Value),
            Math.Sqrt(errors.Average(error => error * error)), errors.Average(error => Math.Abs(error) > Epsilon ? 1.0 : 0));

        async Task<MapKernelResponse> MapAsync(ulong seed, Side side)
        {
            var request = new MapKernelRequest
            {
                Kernel = Kernel.Clone(),
                Tolerance = new() { Epsilon = Epsilon, Delta = Delta },
                Seed = seed,
                Inputs = { Inputs },
            };
            request.Kernel.InnerProduct?.Side = side;
            return await server.Features.MapKernelAsync(request, cancellationToken: cancellation);
        }
    }

    private static double Estimate(MapKernelResponse left, int first, MapKernelResponse right, int second) =>
        TensorPrimitives.Dot(
            UnsafeCollectionOperations.AsSpan(left.Features[first].Dense.Values),
            UnsafeCollectionOperations.AsSpan(right.Features[second].Dense.Values));
}

/// <param name="ShareOff">Of the pairs, those whose error exceeds epsilon.</param>
public sealed record KernelOutcome(
    string Name, double Epsilon, int Dimension, double Bias, double MeanKernel, double RmsError, double ShareOff);
