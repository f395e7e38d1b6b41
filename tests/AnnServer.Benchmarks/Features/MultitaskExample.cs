using AnnServer.Benchmarks.Machine;
using AnnServer.Benchmarks.Reports;
using AnnServer.Testing;
using AnnServer.V1;

namespace AnnServer.Benchmarks.Features;

/// <summary>A spam filter for thousands of simulated users, who each disagree with the rest on a few topics.</summary>
internal static class MultitaskExample
{
    private const int Users = 4000;
    private const int Topics = 20;
    private const int TrainEach = 100;
    private const int TestEach = 20;
    private const int Passes = 5;
    private const int WordsOfEachKind = 6;
    private const int TopicWords = 200;
    private const int CommonWords = 10_000;
    private const double Dissent = 0.2;
    private const double FirstStep = 0.1;

    public static async Task RunAsync(ServerConnection server, int[] sizes, DirectoryInfo output, CancellationToken cancellation)
    {
        var messages = Simulate();
        List<Row> rows = [];
        foreach (var slots in sizes)
        {
            Progress.Note($"Hashing into {slots} slots");
            rows.Add(new(slots, await ErrorAsync(slots, withTasks: false), await ErrorAsync(slots, withTasks: true)));
        }

        var report = new Markdown("One weight vector for many tasks", $"{Users:N0} simulated users have {TrainEach} training " +
            $"and {TestEach} test messages each. Half of {Topics} topics are spam, and a user disagrees on each with " +
            $"probability {Dissent}. The figures are the test errors of logistic regression.", Provenance.Now());
        report.Table(rows, ("Slots", row => $"{row.Slots:N0}"), ("Global model", row => Markdown.Percent(row.GlobalError, 1)),
            ("With tasks", row => Markdown.Percent(row.MultitaskError, 1)));
        report.Publish(output, "multitask", rows);

        async Task<double> ErrorAsync(int slots, bool withTasks)
        {
            List<SparseVector> features = [];
            foreach (var batch in messages.Chunk(10_000))
            {
                var request = new HashFeaturesRequest { Dimension = (uint)slots };
                request.Inputs.Add(batch.Select(message => new V1.Data { Text = message.Text }));
                if (withTasks) request.Tasks.Add(batch.Select(message => message.User));
                features.AddRange((await server.Features.HashFeaturesAsync(request, cancellationToken: cancellation)).Features);
            }

            return TestError(features, messages, slots);
        }
    }

    private static double TestError(List<SparseVector> features, Message[] messages, int slots)
    {
        const int TrainCount = Users * TrainEach;
        var weights = new float[slots];
        for (var update = 0; update < Passes * TrainCount; update++)
        {
            var x = features[update % TrainCount];
            var isSpam = messages[update % TrainCount].IsSpam;
            var step = FirstStep * (1 - (double)update / (Passes * TrainCount));
            var change = step * ((isSpam ? 1 : 0) - 1 / (1 + Math.Exp(-Score(x))));
            for (var i = 0; i < x.Indices.Count; i++) weights[x.Indices[i]] += (float)change * x.Values[i];
        }

        return Enumerable.Range(TrainCount, Users * TestEach)
            .Average(at => Score(features[at]) > 0 == messages[at].IsSpam ? 0 : 1.0);

        double Score(SparseVector x)
        {
            var score = 0.0;
            for (var i = 0; i < x.Indices.Count; i++) score += weights[x.Indices[i]] * x.Values[i];
            return score;
        }
    }

    // The users take turns, so the training messages come first.
    private static Message[] Simulate()
    {
        var random = new Random(1);
        bool[] isSpam = [.. Enumerable.Range(0, Users * Topics).Select(at => at % 2 == 0 != random.NextDouble() < Dissent)];
        return [.. Enumerable.Range(0, Users * (TrainEach + TestEach)).Select(at =>
        {
            var user = at % Users;
            var topic = random.Next(Topics);
            var words = Enumerable.Range(0, WordsOfEachKind).Select(_ => $"t{topic}w{Zipf(TopicWords)} c{Zipf(CommonWords)}");
            return new Message($"user {user}", string.Join(' ', words), isSpam[user * Topics + topic]);
        })];

        // Word n has a chance of about 1 / n.
        int Zipf(int words) => (int)Math.Pow(words + 1, random.NextDouble());
    }

    private sealed record Message(string User, string Text, bool IsSpam);

    private sealed record Row(int Slots, double GlobalError, double MultitaskError);
}
