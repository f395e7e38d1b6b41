using System.Numerics.Tensors;

namespace AnnServer.Benchmarks.Features;

/// <summary>Multinomial logistic regression, by stochastic gradient descent with a step that falls to zero.</summary>
internal sealed class SoftmaxClassifier
{
    public const string Method = "Softmax regression on centred features, by 10 passes of stochastic gradient descent. " +
        "Each row's first step is the best of five, after 2 passes, on the last sixth of the training images.";

    private const int Classes = 10;

    private static readonly float[] Steps = [0.3f, 1, 3, 10, 30];

    private readonly float[][] _weights;
    private readonly float[] _biases = new float[Classes];
    private readonly float[] _scores = new float[Classes];

    private SoftmaxClassifier(float[][] features, byte[] labels, int count, float firstStep, int passes)
    {
        _weights = [.. _biases.Select(_ => new float[features[0].Length])];
        var order = Enumerable.Range(0, count).ToArray();
        var random = new Random(1);
        var left = passes * count;
        for (var pass = 0; pass < passes; pass++)
        {
            random.Shuffle(order);
            foreach (var row in order) Learn(features[row], labels[row], firstStep * left-- / (passes * count));
        }
    }

    /// <summary>Trains on the first rows and tests on the rest. Standardises the features in place.</summary>
    public static (double Accuracy, float Step) Evaluate(float[][] features, byte[] labels, int trainCount)
    {
        Standardise(features, trainCount);
        var held = trainCount * 5 / 6;
        var step = Steps.MaxBy(step => Accuracy(held, trainCount, step, passes: 2));
        return (Accuracy(trainCount, features.Length, step, passes: 10), step);

        double Accuracy(int first, int end, float step, int passes)
        {
            var model = new SoftmaxClassifier(features, labels, first, step, passes);
            return Enumerable.Range(first, end - first).Average(row => model.Predict(features[row]) == labels[row] ? 1.0 : 0);
        }
    }

    // With a mean of 0 and a mean squared norm of 1, one range of steps suits every kind of feature.
    private static void Standardise(float[][] features, int trainCount)
    {
        var mean = new float[features[0].Length];
        foreach (var row in features[..trainCount]) TensorPrimitives.MultiplyAdd(row, 1f / trainCount, mean, mean);
        foreach (var row in features) TensorPrimitives.Subtract(row, mean, row);
        var norm = MathF.Sqrt(features[..trainCount].Average(row => TensorPrimitives.SumOfSquares(row)));
        foreach (var row in features) TensorPrimitives.Divide(row, norm, row);
    }

    private int Predict(float[] features)
    {
        for (var i = 0; i < Classes; i++) _scores[i] = TensorPrimitives.Dot(_weights[i], features) + _biases[i];
        return TensorPrimitives.IndexOfMax(_scores);
    }

    private void Learn(float[] features, int label, float step)
    {
        var best = Predict(features);
        TensorPrimitives.Subtract(_scores, _scores[best], _scores);
        TensorPrimitives.SoftMax(_scores, _scores);
        for (var i = 0; i < Classes; i++)
        {
            // Most classes are already ruled out, and their updates would change nothing but the running time.
            var error = (i == label ? 1 : 0) - _scores[i];
            if (Math.Abs(error) < 1e-4) continue;
            TensorPrimitives.MultiplyAdd(features, step * error, _weights[i], _weights[i]);
            _biases[i] += 0.1f * step * error;
        }
    }
}
