using AnnServer.Benchmarks.Data;
using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Reports;
using AnnServer.Testing;
using AnnServer.Testing.Kernels;
using AnnServer.V1;

namespace AnnServer.Benchmarks.Features;

/// <summary>Whether the server's features and codes keep their tolerances.</summary>
internal static class AccuracyRun
{
    private const int Inputs = 100;

    public static async Task RunAsync(ServerConnection server, int seeds, DirectoryInfo output, CancellationToken cancellation)
    {
        // Glosses picked at random share almost no words, so these are a run of like ones.
        var glosses = DebianData.Glosses().Where(gloss => gloss.StartsWith("any of ", StringComparison.Ordinal));
        List<KernelOutcome> kernels = [];
        var images = DebianData.Fashion("t10k").Images[..Inputs];
        foreach (var trial in KernelCases.All(images, [.. glosses.Take(Inputs).Select(DebianData.Words)]))
        {
            Progress.Note(trial.Name);
            kernels.Add(await trial.RunAsync(server, seeds, cancellation));
        }

        List<Alphas> alphas = [];
        for (var n = 4; n <= 256; n *= 2)
        {
            var asymmetric = await EncodeAsync(n, false);
            var symmetric = await EncodeAsync(n, true);
            alphas.Add(new(n, asymmetric.MaxNorm, asymmetric.Alpha, symmetric.Alpha));
        }

        var report = new Markdown("Accuracy of features", "Through a real server.", Provenance.Now());
        report.Section("Kernels", $"Every pair of {Inputs} Fashion-MNIST test images, or of WordNet glosses for Jaccard, under " +
            $"{seeds} seeds, with delta = {KernelCase.Delta}.");
        report.Table(kernels, ("Kernel", row => row.Name), ("Epsilon", row => $"{row.Epsilon:G3}"),
            ("Dimension", row => $"{row.Dimension:N0}"), ("Bias", row => $"{row.Bias}"),
            ("Mean K", row => $"{row.MeanKernel:G3}"),
            ("RMS error", row => $"{row.RmsError:G2}"), ("Off by over epsilon", row => Markdown.Percent(row.ShareOff, 2)));
        report.Section("Matrix codes", "2I - ss', where s is half +1 and half -1.");
        report.Table(alphas, ("n", row => $"{row.Side}"), ("Max norm", row => $"{row.MaxNorm:F3}"),
            ("Asymmetric alpha", row => $"{row.Asymmetric:F2}"), ("Symmetric alpha", row => $"{row.Symmetric:F2}"));
        report.Publish(output, "feature-accuracy", new { kernels, alphas });

        Task<EncodeMatrixResponse> EncodeAsync(int n, bool symmetric)
        {
            var request = new EncodeMatrixRequest { Columns = (uint)n, Bits = 64, Symmetric = symmetric };
            request.Entries.Add(
                Enumerable.Range(0, n * n).Select(at => at / n == at % n || at / n < n / 2 != at % n < n / 2 ? 1.0 : -1));
            return server.Features.EncodeMatrixAsync(request, cancellationToken: cancellation).ResponseAsync;
        }
    }

    private sealed record Alphas(int Side, double MaxNorm, double Asymmetric, double Symmetric);
}
