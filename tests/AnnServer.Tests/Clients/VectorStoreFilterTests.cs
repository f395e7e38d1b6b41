using System.Linq.Expressions;
using System.Text.Json;
using AnnServer.VectorData;
using Microsoft.Extensions.VectorData;
using Predicate = System.Linq.Expressions.Expression<System.Func<AnnServer.Tests.Clients.Hotel, bool>>;

namespace AnnServer.Tests.Clients;

/// <summary>The connector against LINQ over the same records.</summary>
public sealed class VectorStoreFilterTests(SharedServer server) : IDisposable
{
    private static readonly Hotel[] Hotels = Hotel.Sample();

    private readonly AnnServerVectorStore _store = new(server.Connection.Address.ToString());

    public void Dispose() => _store.Dispose();

    [Fact]
    public async Task Records_come_back_as_they_were_stored()
    {
        var hotels = await StoreAsync();
        var read = await hotels.GetAsync([-1, .. Hotels.Select(hotel => hotel.Id)], new() { IncludeVectors = true }, Cancellation)
            .ToArrayAsync(Cancellation);
        Assert.Equal(JsonSerializer.Serialize(Hotels), JsonSerializer.Serialize(read));
        Assert.Null((await hotels.GetAsync(7, null, Cancellation))!.Vector);
    }

    [Fact]
    public async Task Filters_and_their_combinations_match_what_LINQ_matches()
    {
        var hotels = await StoreAsync();
        var random = new Random(1);
        var simple = Translatable();
        Assert.All(simple, filter => Assert.InRange(Hotels.Count(filter.Compile()), 1, Hotels.Length - 1));

        var parameter = Expression.Parameter(typeof(Hotel));
        var chain = Enumerable.Range(0, 60)
            .Select(id => Expression.Equal(Expression.Property(parameter, "Id"), Expression.Constant(id)));
        var combined = Enumerable.Range(0, 60).Select(_ => Combine(depth: 3)).Append(chain.Aggregate(Expression.OrElse));
        foreach (var filter in simple.Concat(combined.Select(body => Expression.Lambda<Func<Hotel, bool>>(body, parameter))))
        {
            var found = await hotels.GetAsync(filter, int.MaxValue, null, Cancellation)
                .Select(hotel => hotel.Id).ToListAsync(Cancellation);
            Assert.True(Hotels.Where(filter.Compile()).Select(hotel => hotel.Id).SequenceEqual(found.Order()), $"{filter}");
        }

        Expression Combine(int depth) => (depth == 0 ? 3 : random.Next(4)) switch
        {
            0 => Expression.AndAlso(Combine(depth - 1), Combine(depth - 1)),
            1 => Expression.OrElse(Combine(depth - 1), Combine(depth - 1)),
            2 => Expression.Not(Combine(depth - 1)),
            _ => new Rebinder(parameter).Visit(simple[random.Next(simple.Length)].Body),
        };
    }

    [Fact]
    public async Task A_filter_that_the_server_would_answer_differently_is_refused()
    {
        var hotels = _store.GetCollection<int, Hotel>("unused");
        var anyCase = new HashSet<string?>(StringComparer.OrdinalIgnoreCase) { "oslo" };
        var review = new Review();
        Predicate[] filters =
        [
            h => h.City!.Length > 2, h => h.Stars + 1 > 2, h => h.Stars > h.Floors,
            h => (int)h.Rating == 2, h => (int)h.Big == 0, h => anyCase.Contains(h.City), h => h.Tags == Hotels[0].Tags,
            h => h.Tags.Contains("SPA", StringComparer.OrdinalIgnoreCase), h => h.Tags.Contains(h.City),
            h => h.City!.Contains("SL", StringComparison.OrdinalIgnoreCase), h => h.Rooms!.Any(_ => h.HasPool),
            h => h.Built > Hotel.Noon, h => h.Best == review, h => h.Reviews.Contains(review),
        ];
        foreach (var filter in filters)
        {
            var error = await Assert.ThrowsAsync<NotSupportedException>(
                async () => await hotels.GetAsync(filter, 1, null, Cancellation).ToListAsync(Cancellation));
            Assert.StartsWith("AnnServer cannot filter by ", error.Message);
        }
    }

    [Fact]
    public async Task Pages_are_ordered_as_LINQ_orders_them()
    {
        var options = new FilteredRecordRetrievalOptions<Hotel>
        {
            Skip = 7,
            OrderBy = order => order.Descending(h => h.Stars).Ascending(h => h.City).Ascending(h => h.Seen).Descending(h => h.Id),
        };
        var expected = Hotels.Where(h => h.HasPool).OrderByDescending(h => h.Stars).ThenBy(h => h.City, StringComparer.Ordinal)
            .ThenBy(h => h.Seen).ThenByDescending(h => h.Id).Skip(7).Take(40);
        var found = await (await StoreAsync()).GetAsync(h => h.HasPool, 40, options, Cancellation).ToListAsync(Cancellation);
        Assert.Equal(expected.Select(h => h.Id), found.Select(h => h.Id));
    }

    [Fact]
    public async Task Pages_by_any_one_property_join_up_to_the_order_of_LINQ()
    {
        var hotels = await StoreAsync();
        Expression<Func<Hotel, object?>>[] properties =
        [
            h => h.Id, h => h.City, h => h.Stars, h => h.Big, h => h.Huge, h => h.Price, h => h.HasPool, h => h.Closed,
            h => h.Owner, h => h.Seen, h => h.Built, h => h.Opened, h => h.CheckIn,
        ];
        var comparer = Comparer<object?>.Create((a, b) =>
            (a, b) is (string x, string y) ? string.CompareOrdinal(x, y) : Comparer<object?>.Default.Compare(a, b));
        foreach (var (property, isAscending) in properties.SelectMany(property => new[] { (property, true), (property, false) }))
        {
            List<Hotel> found = [];
            for (var skip = 0; skip < Hotels.Length; skip += 25)
            {
                var options = new FilteredRecordRetrievalOptions<Hotel>
                {
                    Skip = skip,
                    OrderBy = order => isAscending ? order.Ascending(property) : order.Descending(property),
                };
                found.AddRange(await hotels.GetAsync(_ => true, 25, options, Cancellation).ToListAsync(Cancellation));
            }

            var values = Hotels.Select(property.Compile()).Order(comparer);
            Assert.Equal(isAscending ? values : values.Reverse(), found.Select(property.Compile()));
            Assert.Equal(Hotels.Select(h => h.Id), found.Select(h => h.Id).Order());
        }
    }

    [Fact]
    public async Task What_other_programs_wrote_is_read_and_compared_by_its_meaning()
    {
        var hotels = _store.GetCollection<int, Hotel>(TestCollection.UniqueName());
        await hotels.EnsureCollectionExistsAsync(Cancellation);
        await hotels.UpsertAsync(new Hotel { Id = 2, Seen = Hotel.Noon, Stars = 1, Vector = [0, 0, 0] }, Cancellation);
        await new TestCollection(server.Connection, hotels.Name).UpsertAsync(
            Point(1, 0, 0, 0).With("Seen", "2026-03-01T20:00:00+09:00").With("Stars", new Value { Null = new() }),
            Point(3, 0, 0, 0).With("Seen", "2026-03-01T04:00:00-09:00").With("Huge", new Value { Unsigned = ulong.MaxValue }));

        Assert.Equal([1], await FindAsync(h => h.Seen < Hotel.Noon));
        Assert.Equal([3], await FindAsync(h => h.Seen == Hotel.Noon.AddHours(1)));
        Assert.Equal([1, 3], await FindAsync(h => h.Stars == null));
        Assert.Equal([3, 2, 1], await FindAsync(_ => true, new() { OrderBy = order => order.Descending(h => h.Seen) }));
        Assert.Equal([3, 2, 1], await FindAsync(_ => true, new() { OrderBy = order => order.Descending(h => h.Id) }));
        Assert.Equal(ulong.MaxValue, (await hotels.GetAsync(3, null, Cancellation))!.Huge);

        ValueTask<List<int>> FindAsync(Predicate filter, FilteredRecordRetrievalOptions<Hotel>? options = null) =>
            hotels.GetAsync(filter, 9, options, Cancellation).Select(h => h.Id).ToListAsync(Cancellation);
    }

    [Fact]
    public async Task A_search_filters_before_it_skips_and_takes()
    {
        float[] query = [0.1f, 0.2f, 0.3f];
        var expected = Hotels.Where(h => h.Stars >= 3).OrderBy(h => BruteForce.Distance(Metric.Euclidean, h.Vector, query));
        var found = await (await StoreAsync()).SearchAsync(query, 5, new() { Filter = h => h.Stars >= 3, Skip = 4 }, Cancellation)
            .ToListAsync(Cancellation);
        Assert.Equal(expected.Skip(4).Take(5).Select(h => (h.Id, h.City)), found.Select(hit => (hit.Record.Id, hit.Record.City)));
    }

    private static Predicate[] Translatable()
    {
        (string? Absent, string City, int? NoStars) given = (null, " Oslo ", null);
        var cities = new List<string?> { "Łódź", null };
        var tags = new HashSet<string> { "bar", "gym" };
        int?[] stars = [1, null];
        DateTimeOffset[] times = [Hotel.Noon.ToOffset(TimeSpan.FromHours(5))];
        return
        [
            h => h.Id == 3, h => h.Id < 50, h => h.City == "Oslo", h => h.City != "Oslo", h => h.City == "", h => h.City == null,
            h => null != h.City, h => h.City == given.City.Trim(), h => h.City == given.Absent, h => cities.Contains(h.City),
            h => (given.Absent == null || h.City == given.Absent.Trim()) && h.HasPool, h => h.Stars > given.NoStars || h.HasPool,
            h => h.Stars > 1, h => !(h.Stars > 1), h => 3 >= h.Stars, h => h.Stars != 3, h => h.Stars > 2.5,
            h => h.Stars.HasValue,
            h => h.Stars.HasValue && h.Stars.Value < 5, h => stars.Contains(h.Stars), h => h.Floors < 0,
            h => h.Big == (1L << 53) + 1, h => h.Huge > 9, h => h.Rating == 0.1f, h => h.Rating <= 2.5f,
            h => h.Rating > 0.1 && h.HasPool,
            h => h.Price == 19.990m, h => h.Price > 0.1m, h => h.HasPool, h => !h.HasPool, h => h.HasPool == false,
            h => h.Closed == DayOfWeek.Monday, h => h.Closed > DayOfWeek.Sunday,
            h => new[] { DayOfWeek.Friday }.Contains(h.Closed),
            h => h.Owner == Guid.Empty, h => h.Seen == Hotel.Noon, h => h.Seen != Hotel.Noon, h => h.Seen > Hotel.Noon,
            h => h.Seen >= Hotel.Noon, h => h.Seen < Hotel.Noon, h => h.Seen <= Hotel.Noon, h => times.Contains(h.Seen),
            h => h.Built == Hotel.Noon.UtcDateTime, h => h.Built > Hotel.Noon.DateTime, h => h.Opened < new DateOnly(2000, 1, 1),
            h => h.Built == DateTime.SpecifyKind(Hotel.Noon.DateTime, DateTimeKind.Local),
            h => h.CheckIn >= new TimeOnly(15, 30), h => h.Tags.Contains("spa"), h => !h.Tags.Contains("bar"),
            h => h.Tags.Any(tag => tags.Contains(tag)), h => h.Tags.Any(tag => tag == "gym" || tag == "bar"),
            h => h.Rooms == null,
            h => h.Rooms != null && h.Rooms.Contains(5), h => h.Rooms != null && h.Rooms.Any(room => room > 5),
            h => h.City != null && h.City.Contains("sl"), h => h.City != null && h.City.Contains('ó'),
            h => h.City != null && h.City.Contains("", StringComparison.Ordinal), h => string.IsNullOrEmpty(h.City),
            h => h.Tags.Any(tag => tag.Contains("pa")), h => h.Tags.Any(), h => h.Tags.Length == 1, h => 2 > h.Tags.Count(),
            h => h.Rooms != null && h.Rooms.Count != 2, h => h.Rooms != null && h.Rooms.Any(room => room > 2 && room < 8),
            h => h.Rooms != null && h.Rooms.Any(room => room != 5), h => h.Rooms != null && h.Rooms.All(room => room > 2),
            h => h.Best == null, h => h.Best != null && h.Best.Stars > 1, h => h.Best != null && h.Best.Language == null,
            h => h.Best != null && h.Best.Topics != null && h.Best.Topics.Contains("bed"), h => h.Reviews.Length > 1,
            h => h.Reviews.Any(review => review.Stars == 5), h => h.Reviews.All(review => review.Language != null),
            h => h.Reviews.Any(review => review.Stars == 5 && review.Language == "en"),
            h => h.Reviews.Any(review => review.Topics!.Any(topic => topic == "bed") && !(review.Stars > 1)),
        ];
    }

    private async Task<VectorStoreCollection<int, Hotel>> StoreAsync()
    {
        var hotels = _store.GetCollection<int, Hotel>(TestCollection.UniqueName());
        await hotels.EnsureCollectionExistsAsync(Cancellation);
        await hotels.UpsertAsync(Hotels, Cancellation);
        return hotels;
    }

    private sealed class Rebinder(ParameterExpression hotel) : ExpressionVisitor
    {
        protected override Expression VisitParameter(ParameterExpression node) => node.Type == hotel.Type ? hotel : node;
    }
}
