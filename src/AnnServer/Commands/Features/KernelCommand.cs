using System.CommandLine;
using AnnServer.V1;
using static AnnServer.V1.Kernel;

namespace AnnServer.Commands;

/// <summary><c>annserver features kernel</c>: MapKernel, with each kernel's default construction.</summary>
internal sealed class KernelCommand
{
    private const uint DefaultDimension = 1024;
    private const double DefaultDelta = 0.05;
    private const ulong MostReplyBytes = 16 << 20;

    private readonly Option<KindOneofCase?> _kernel = Flags.Choice("--kernel", "KERNEL",
        "What inner products of features estimate",
        KindOneofCase.Gaussian, KindOneofCase.LaplacianL1, KindOneofCase.LaplacianL2, KindOneofCase.Erfc, KindOneofCase.Geodesic,
        KindOneofCase.Jaccard, KindOneofCase.Hamming).Required();
    private readonly Option<double?> _sigma =
        Flags.Number<double>("--sigma", "X", "The bandwidth of gaussian, laplacian and erfc");
    private readonly Option<uint?> _power = Flags.Number<uint>("--power", "N", "The exponent of hamming; 1 by default");
    private readonly Option<uint?> _dimension =
        Flags.Number<uint>("--dimension", "N", $"The number of features; {DefaultDimension} by default");
    private readonly Option<double?> _epsilon = Flags.Number<double>("--epsilon", "X", "Instead, enough features for this error");
    private readonly Option<double?> _delta =
        Flags.Number<double>("--delta", "P", $"The chance that a pair's error passes epsilon; {DefaultDelta} by default");
    private readonly Option<bool> _bits = Flags.Switch("--bits", "Write each feature as a bit, for a map with two values");
    private readonly Option<ulong?> _seed = Flags.Number<ulong>("--seed", "N", "0 by default");
    private readonly FeatureRun _run;

    private KernelCommand(Command command)
    {
        command.AddAll(_kernel, _sigma, _power, _dimension, _epsilon, _delta, _bits, _seed);
        _run = new(command);
    }

    public static Command Create()
    {
        var command = new CommandWithExamples("kernel", "Map rows to features whose inner products estimate a kernel.",
            "features kernel points.npy --kernel gaussian --sigma 2 --dimension 512 --output features.csv",
            "features kernel titles.txt --kernel jaccard --epsilon 0.1 --bits");
        return command.RunsConnected(new KernelCommand(command).RunAsync);
    }

    private Task RunAsync(Invocation invocation, Connection connection)
    {
        invocation.RefuseTogether(_dimension, _epsilon);
        if (invocation.Has(_delta) && !invocation.Has(_epsilon)) throw CommandException.Usage("--delta needs --epsilon.");
        var kernel = ReadKernel(invocation);
        var metric = kernel.Jaccard is not null ? Metric.Jaccard : kernel.Hamming is not null ? Metric.Hamming : Metric.Euclidean;
        var template = new MapKernelRequest
        {
            Kernel = kernel,
            Dimension = invocation.Get(_dimension) ?? DefaultDimension,
            Seed = invocation.Get(_seed) ?? 0,
            Encoding = invocation.Get(_bits) ? FeatureEncoding.Bits : FeatureEncoding.Dense,
        };
        if (invocation.Get(_epsilon) is { } epsilon)
            template.Tolerance = new() { Epsilon = epsilon, Delta = invocation.Get(_delta) ?? DefaultDelta };

        return _run.ReadAsync(invocation, metric, async reader =>
        {
            if (_run.Tokenizer.Read(invocation, reader.Kind) is { } tokenizer) kernel.Jaccard!.Tokenizer = tokenizer;
            var limits = await connection.GetLimitsAsync();
            var map = await MapAsync([]);
            invocation.Say(
                $"{Units.Count(map.Dimension, "feature")} with a scale of {map.Scale:G6} and a bias of {map.Bias:G3}.");
            var mostRows = Math.Min(MostReplyBytes, limits.MaxReplyBytes) / (sizeof(float) * (ulong)map.Dimension);
            await _run.WriteAsync(invocation, reader, limits, mostRows, (int)map.Dimension, async inputs =>
                (await MapAsync(inputs)).Features);
        });

        Task<MapKernelResponse> MapAsync(IEnumerable<Data> inputs)
        {
            var request = new MapKernelRequest(template) { Inputs = { inputs } };
            return connection.Features.MapKernelAsync(request, connection.Options).ResponseAsync;
        }
    }

    private Kernel ReadKernel(Invocation invocation)
    {
        var kind = invocation.Get(_kernel)!.Value;
        var hasBandwidth = kind is not (KindOneofCase.Geodesic or KindOneofCase.Jaccard or KindOneofCase.Hamming);
        if (hasBandwidth != invocation.Has(_sigma))
            throw CommandException.Usage($"The {Flags.Spell(kind)} kernel {(hasBandwidth ? "needs" : "has no")} --sigma.");
        if (kind != KindOneofCase.Hamming && invocation.Has(_power)) throw CommandException.Usage("Only hamming has a --power.");
        var bandwidth = new Bandwidth { Sigma = invocation.Get(_sigma) ?? 0 };
        return kind switch
        {
            KindOneofCase.Gaussian => new() { Gaussian = bandwidth },
            KindOneofCase.LaplacianL1 => new() { LaplacianL1 = bandwidth },
            KindOneofCase.LaplacianL2 => new() { LaplacianL2 = bandwidth },
            KindOneofCase.Erfc => new() { Erfc = bandwidth },
            KindOneofCase.Geodesic => new() { Geodesic = new() },
            KindOneofCase.Jaccard => new() { Jaccard = new() },
            _ => new() { Hamming = new() { Power = invocation.Get(_power) ?? 1 } },
        };
    }
}
