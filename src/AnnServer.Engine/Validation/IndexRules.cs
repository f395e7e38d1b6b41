using AnnServer.Engine.Model;
using AnnServer.Engine.Persistence;
using AnnServer.Lsh;
using AnnServer.Lsh.Points;
using AnnServer.Lsh.Segments;

namespace AnnServer.Engine.Validation;

/// <summary>Checks index settings against what a collection holds.</summary>
internal static class IndexRules
{
    public static void CheckEntries(IndexSettings index, long points, Limits limits)
    {
        if (points * index.Tables <= limits.MaxTableEntries || index.Tables is null) return;
        throw new Location("index.tables").Refuse(
            $"{index.Tables} times {points} points is past the limit of {limits.MaxTableEntries} entries");
    }

    public static void Check(IndexUpdate update, CatalogueEntry entry) =>
        Check(update.Index, QueryRules.FindVector(entry, update.Vector, new("vector")).Space, "index");

    public static void Check(IndexSettings index, PointSpace space, string field)
    {
        var suiting = IndexKinds.FamiliesFor(space);
        if (index.Family is { } named && !suiting.Contains(named))
            throw SettingsRules.Unsupported($"{field}.family", "HASH_FAMILY", named, suiting, SettingsRules.Under(space.Metric));
        SettingsRules.CheckCount($"{field}.tables", index.Tables, IndexOptions.MaxTables);
        SettingsRules.CheckCount($"{field}.hashes_per_table", index.HashesPerTable, IndexOptions.MaxHashesPerTable);

        var options = index.ToOptions(seed: 0);
        var family = options.Family is { } implied && suiting.Contains(implied) ? implied : suiting[0];
        if (family == FamilyKind.Voronoi && (index.Tables > 1 || index.HashesPerTable > 1))
        {
            throw new Location(index.Tables > 1 ? $"{field}.tables" : $"{field}.hashes_per_table").Refuse(
                "HASH_FAMILY_VORONOI is one table of one learned hash; leave it unset, or name another family");
        }

        var isInverted = index.Family == FamilyKind.Inverted || space.Kind == PointKind.Terms;
        if (isInverted && (index.Tables > 1 || index.HashesPerTable > 1))
        {
            throw new Location(index.Tables > 1 ? $"{field}.tables" : $"{field}.hashes_per_table").Refuse(
                "HASH_FAMILY_INVERTED has no tables of hashes; leave it unset");
        }
        if (index.BucketWidth is { } width) CheckWidth(width, family, new($"{field}.bucket_width"));
        if (index.ProjectedDimension is { } projected) CheckProjected(projected, family, new($"{field}.projected_dimension"));
        if (index.LiftedDimension is { } lifted)
        {
            if (!family.IsCrossPolytope())
                throw new Location($"{field}.lifted_dimension").Refuse("only a cross-polytope has one; leave it unset");
            SettingsRules.CheckCount($"{field}.lifted_dimension", lifted, family.MaxLiftedDimension());
        }

        if (Families.MatrixEntries(space, options) is var entries and > Families.MaxMatrixEntries)
        {
            throw new Location(field).Refuse(
                $"the hash functions could take {entries} random numbers, and the limit is {Families.MaxMatrixEntries}; "
                + "set fewer tables or hashes_per_table, or a lower lifted_dimension");
        }
    }

    private static void CheckWidth(double width, FamilyKind family, Location location)
    {
        if (!double.IsFinite(width) || width <= 0)
            throw location.Refuse($"{width} is out of range; it must be finite and above 0");
        if (family != FamilyKind.PStable)
        {
            throw location.Refuse(
                "only HASH_FAMILY_P_STABLE, under METRIC_EUCLIDEAN or METRIC_MANHATTAN, has a bucket width; leave it unset");
        }
    }

    private static void CheckProjected(uint projected, FamilyKind family, Location location)
    {
        if (!family.IsProjected())
        {
            throw location.Refuse(
                "only HASH_FAMILY_CROSS_POLYTOPE_FAST and HASH_FAMILY_CROSS_POLYTOPE_DISCRETE have one; leave it unset");
        }
        if (projected is < Families.LeastProjectedDimension or > Families.MaxProjectedDimension
            || projected % Families.ProjectedDimensionStep != 0)
        {
            throw location.Refuse(
                $"{projected} is out of range; it must be a multiple of {Families.ProjectedDimensionStep} "
                + $"from {Families.LeastProjectedDimension} to {Families.MaxProjectedDimension}");
        }
    }
}
