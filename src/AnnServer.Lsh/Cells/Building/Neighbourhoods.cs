using AnnServer.Lsh.Kernels;
using AnnServer.Lsh.Memory;
using AnnServer.Lsh.Rows;

namespace AnnServer.Lsh.Cells.Building;

/// <summary>A cell, then the cells around it, with the squared distance from its centre to each of theirs.</summary>
internal sealed record NearbyCells(int[] Cells, float[] SquaredGaps);

/// <summary>
/// Finds the cells around each cell. Centres are compared only with those of the nearest districts, so the work grows in
/// proportion to their number.
/// </summary>
internal static class Neighbourhoods
{
    private const int CellsPerDistrict = 128;

    /// <summary>A cell's neighbours are chosen among at least this many times their number.</summary>
    private const int CandidatesPerNeighbour = 8;

    /// <summary>Visits each cell once, from several threads, with about the wanted number of neighbours.</summary>
    public static void Visit(Centres centres, int wanted, Workers workers, Func<Action<NearbyCells>> makeVisitor)
    {
        int[] cells = [.. Enumerable.Range(0, centres.Count)];
        var districts = KMeans.Split(centres.Codes, cells, centres.Count / CellsPerDistrict, workers);
        using var districtCentres = new Centres(centres.Codes, districts, workers);
        workers.Run(districts.Length, () =>
        {
            var visit = makeVisitor();
            var finder = new Finder(centres, wanted);
            return district =>
            {
                var candidates = Candidates(district, districts, districtCentres, CandidatesPerNeighbour * wanted);
                foreach (var nearby in finder.Find(districts[district], candidates))
                {
                    workers.Cancellation.ThrowIfCancellationRequested();
                    visit(nearby);
                }
            };
        });
    }

    private static int[] Candidates(int district, int[][] districts, Centres districtCentres, int wanted)
    {
        List<int> candidates = [.. districts[district]];
        var others = Enumerable.Range(0, districts.Length)
            .Where(other => other != district)
            .OrderBy(other => districtCentres.SquaredDistance(district, districtCentres.Codes[other]));
        foreach (var other in others.TakeWhile(_ => candidates.Count < wanted)) candidates.AddRange(districts[other]);
        return [.. candidates];
    }

    private sealed class Finder(Centres centres, int wanted)
    {
        private readonly Panel _panel = new();
        private Scratch<float> _distances;
        private Scratch<int> _places;

        /// <summary>The candidates start with the district's own cells.</summary>
        public IEnumerable<NearbyCells> Find(int[] district, int[] candidates)
        {
            for (var place = 0; place < district.Length; place++)
            {
                if (place % Panel.Points == 0) _panel.Multiply(centres.Codes, district.AsSpan(place), centres, candidates);
                yield return Choose(place, candidates);
            }
        }

        private NearbyCells Choose(int place, int[] candidates)
        {
            var distances = _distances.Resize(Selection.Padded(candidates.Length));
            _panel.CopyDistances(place % Panel.Points, centres, candidates, distances);
            distances[candidates.Length..].Fill(Selection.Spent);
            distances[place] = Selection.Spent;
            var chosen = Selection.Below(distances, Selection.LimitFor(distances, wanted), _places.Resize(distances.Length));

            var nearby = new NearbyCells(new int[chosen.Length + 1], new float[chosen.Length + 1]);
            nearby.Cells[0] = candidates[place];
            for (var i = 0; i < chosen.Length; i++)
            {
                nearby.Cells[i + 1] = candidates[chosen[i]];
                nearby.SquaredGaps[i + 1] = distances[chosen[i]];
            }

            return nearby;
        }
    }
}
