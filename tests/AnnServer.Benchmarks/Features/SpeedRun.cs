using System.Globalization;
using System.Runtime.InteropServices;
using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Reports;
using AnnServer.Lsh.Features;
using AnnServer.Testing;

namespace AnnServer.Benchmarks.Features;

/// <summary>The library and the server, beside scikit-learn on the same inputs.</summary>
internal sealed class SpeedRun(ServerProcess server, int rounds, CancellationToken cancellation)
{
    private const int Images = 10_000;
    private const int TokensPerRequest = 100_000;
    private const int FloatsPerReply = 900_000;

    // About the mean distance between two images.
    private const double Sigma = 2900;

    private string _peer = "";

    private V1.FeatureService.FeatureServiceClient Client => server.Connection.Features;

    public async Task RunAsync(DirectoryInfo output)
    {
        var glosses = DebianData.Glosses();
        var images = DebianData.Fashion("t10k").Images[..Images];
        List<Row> rows =
        [
            .. await HashAsync("glosses", glosses),
            .. await HashAsync("runs of 20 glosses", [.. glosses.Chunk(20).Select(run => string.Join(' ', run))]),
            await GaussianAsync(images, 1024),
            await GaussianAsync(images, 4096),
        ];

        var report = new Markdown("Speed of features", $"Beside {_peer}, in 32-bit floats on one thread. Each is the median " +
            $"of {rounds} rounds after one to warm up. The server's is the CPU time of its process, with gRPC. scikit-learn " +
            "is always given tokens, and its hashed features are checked to equal ours.", Provenance.Now());
        report.Table(rows, ("Work", row => row.Name), ("Items", row => $"{row.Items:N0}"),
            ("scikit-learn", row => $"{row.Peer * 1000:N0} ms"), ("Library", row => Against(row, row.Library)),
            ("Server", row => Against(row, row.Server)));
        report.Publish(output, "feature-speed", rows);

        static string Against(Row row, double seconds) => $"{seconds * 1000:N0} ms, {row.Peer / seconds:F1} x";
    }

    private async Task<Row[]> HashAsync(string name, string[] texts)
    {
        Progress.Note($"Hashing {name}");
        var tokens = Array.ConvertAll(texts, DebianData.Words);
        var hasher = new FeatureHasher();
        FeatureInput[] asTokens = [.. tokens.Select(names => new FeatureInput.Tokens(names))];
        var hashed = hasher.Hash(asTokens, cancellation: cancellation);

        using var folder = new TemporaryDirectory();
        var end = 0;
        File.WriteAllLines(Path.Combine(folder.Path, "tokens"), tokens.Select(names => string.Join(' ', names)));
        Write(folder, "ends", hashed.Select(row => end += row.Indices.Length));
        Write(folder, "indices", hashed.SelectMany(row => row.Indices.ToArray()));
        Write(folder, "values", hashed.SelectMany(row => row.Values.ToArray()));
        var peer = Scikit("hash", folder);
        var count = tokens.Sum(names => names.Length);

        return
        [
            await TimeAsync("tokens", asTokens, tokens.Select(names => new V1.Data { Tokens = new() { Tokens = { names } } })),
            await TimeAsync(
                "text", [.. texts.Select(text => new FeatureInput.Text(text))],
                texts.Select(text => new V1.Data { Text = text })),
        ];

        async Task<Row> TimeAsync(string form, FeatureInput[] inputs, IEnumerable<V1.Data> wire)
        {
            var requests = wire.Chunk((int)((long)TokensPerRequest * inputs.Length / count))
                .Select(batch => new V1.HashFeaturesRequest { Inputs = { batch } });
            return new($"Hashing {name} as {form}", count, peer, LibrarySeconds(() => hasher.Hash(inputs, null, cancellation)),
                await ServerSecondsAsync([.. requests], request => Client.HashFeaturesAsync(request).ResponseAsync));
        }
    }

    private async Task<Row> GaussianAsync(float[][] images, int dimension)
    {
        Progress.Note($"Mapping to {dimension} Gaussian features");
        using var folder = new TemporaryDirectory();
        Write(folder, "images", images.SelectMany(image => image));

        var map = Kernel.Gaussian(Sigma).Plan(DebianData.Pixels, dimension).Build(0, cancellation);
        FeatureInput[] inputs = [.. images.Select(image => new FeatureInput.Dense(image))];
        var requests = images.Chunk(FloatsPerReply / dimension).Select(batch => new V1.MapKernelRequest
        {
            Kernel = new() { Gaussian = new() { Sigma = Sigma } },
            Dimension = (uint)dimension,
            Inputs = { batch.Select(image => new V1.Data { Dense = new() { Values = { image } } }) },
        });
        return new($"{dimension:N0} Gaussian features", images.Length, Scikit("rbf", folder, $"{Sigma}", $"{dimension}"),
            LibrarySeconds(() => map.Map(inputs, Side.Data, cancellation)),
            await ServerSecondsAsync([.. requests], request => Client.MapKernelAsync(request).ResponseAsync));
    }

    private double LibrarySeconds(Action work) =>
        Median([.. Enumerable.Range(0, rounds + 1).Select(_ => Cost.Of(work).WallSeconds)]);

    private async Task<double> ServerSecondsAsync<T>(T[] requests, Func<T, Task> send)
    {
        // The kernel counts a process's time in steps of 10 ms, so each round goes through the requests several times.
        const int Repeats = 3;
        var meter = new ProcessMeter(server.ProcessId);
        var seconds = new double[rounds + 1];
        for (var round = 0; round <= rounds; round++)
        {
            var cost = await meter.CostOfAsync(async () =>
            {
                for (var i = 0; i < Repeats * requests.Length; i++)
                    await send(requests[i % requests.Length]).WaitAsync(cancellation);
            });
            seconds[round] = cost.CpuSeconds / Repeats;
        }

        return Median(seconds);
    }

    private static double Median(double[] warmUpThenRounds) =>
        MathNet.Numerics.Statistics.Statistics.Median(warmUpThenRounds[1..]);

    private double Scikit(string job, TemporaryDirectory folder, params string[] arguments)
    {
        using var script = new StreamReader(typeof(SpeedRun).Assembly.GetManifestResourceStream("scikit.py")!);
        var lines = Tool.Run("/usr/bin/python3", ["-c", script.ReadToEnd(), job, folder.Path, $"{rounds}", .. arguments],
            "It needs Debian's python3-sklearn and libopenblas0.").Split('\n');
        _peer = lines[1];
        return double.Parse(lines[0], CultureInfo.InvariantCulture);
    }

    private static void Write<T>(TemporaryDirectory folder, string name, IEnumerable<T> values)
        where T : struct => File.WriteAllBytes(Path.Combine(folder.Path, name), MemoryMarshal.AsBytes(values.ToArray().AsSpan()));

    /// <param name="Items">Tokens or images. The rest are seconds.</param>
    private sealed record Row(string Name, int Items, double Peer, double Library, double Server);
}
