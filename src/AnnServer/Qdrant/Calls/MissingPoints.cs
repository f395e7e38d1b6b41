using AnnServer.Engine.Model;
using AnnServer.Operations;

namespace AnnServer.Qdrant.Calls;

/// <summary>Foresees where a batch changes a point that is not there. It cannot foresee what a filter deletes.</summary>
internal static class MissingPoints
{
    /// <summary>Null if every edit will find its points.</summary>
    public static async Task<(int Edit, string Id)?> FindFirstAsync(QdrantCall call, Mutation[][] stepsByEdit)
    {
        string[] patched = [.. stepsByEdit.SelectMany(steps => steps).SelectMany(IdsPatchedBy).Distinct()];
        if (patched.Length == 0) return null;
        var found = await call.RunAsync(PointOperations.Get, new(patched) { Include = Parts.None });
        var present = found.Select(point => point.Id).ToHashSet();
        for (var edit = 0; edit < stepsByEdit.Length; edit++)
        {
            foreach (var step in stepsByEdit[edit])
            {
                if (IdsPatchedBy(step).FirstOrDefault(id => !present.Contains(id)) is { } missing) return (edit, missing);
                if (step is Mutation.Delete { Points.Ids: { } deleted }) present.ExceptWith(deleted);
                if (step is Mutation.Upsert upsert && (upsert.IfAbsent || !upsert.HasCondition))
                    present.UnionWith(upsert.Points.Select(point => point.Id));
            }
        }
        return null;
    }

    private static IReadOnlyList<string> IdsPatchedBy(Mutation step) => step is Mutation.Patch { Points.Ids: { } ids } ? ids : [];
}
