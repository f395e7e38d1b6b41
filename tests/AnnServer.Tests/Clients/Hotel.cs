using Microsoft.Extensions.VectorData;

namespace AnnServer.Tests.Clients;

/// <summary>A record with every kind of data property.</summary>
internal sealed class Hotel
{
    public static readonly DateTimeOffset Noon = new(2026, 3, 1, 12, 0, 0, TimeSpan.Zero);

    [VectorStoreKey]
    public int Id { get; set; }

    [VectorStoreData(StorageName = "city_name")]
    public string? City { get; set; } = "never left unset";

    [VectorStoreData]
    public int? Stars { get; set; }

    [VectorStoreData]
    public short Floors { get; set; }

    [VectorStoreData]
    public long Big { get; set; }

    [VectorStoreData]
    public ulong Huge { get; set; }

    [VectorStoreData]
    public float Rating { get; set; }

    [VectorStoreData]
    public decimal Price { get; set; }

    [VectorStoreData]
    public bool HasPool { get; set; }

    [VectorStoreData]
    public DayOfWeek Closed { get; set; }

    [VectorStoreData]
    public Guid Owner { get; set; }

    [VectorStoreData]
    public DateTimeOffset Seen { get; set; }

    [VectorStoreData]
    public DateTime Built { get; set; }

    [VectorStoreData]
    public DateOnly Opened { get; set; }

    [VectorStoreData]
    public TimeOnly CheckIn { get; set; }

    [VectorStoreData]
    public string[] Tags { get; set; } = [];

    [VectorStoreData]
    public List<int>? Rooms { get; set; }

    [VectorStoreData(StorageName = "top.review")]
    public Review? Best { get; set; }

    [VectorStoreData]
    public Review[] Reviews { get; set; } = [];

    [VectorStoreVector(3, DistanceFunction = DistanceFunction.EuclideanDistance)]
    public float[]? Vector { get; set; }

    /// <summary>Few values for each property, so that every test of one matches some hotels and not others.</summary>
    public static Hotel[] Sample()
    {
        var random = new Random(1);
        var vectors = new Vectors(3, seed: 1);
        return [.. Enumerable.Range(0, 120).Select(id => new Hotel
        {
            Id = id,
            City = Pick("Oslo", "oslo", "Łódź", "", "2026-03-01T12:00:00Z", "2026-03-01T13:00:00+09:00", "1st", null),
            Stars = Pick<int?>(1, 3, 5, null),
            Floors = Pick<short>(-2, 4, 30),
            Big = Pick(1L << 53, (1L << 53) + 1, long.MinValue),
            Huge = Pick(9ul, 10ul, ulong.MaxValue),
            Rating = Pick(0.1f, 2.5f, 4.7f),
            Price = Pick(0.1m, 19.99m, 1234567890.12345m),
            HasPool = Pick(true, false),
            Closed = Pick(DayOfWeek.Sunday, DayOfWeek.Monday, DayOfWeek.Friday),
            Owner = Pick(Guid.Empty, Guid.AllBitsSet),
            Seen = Noon.AddTicks(Pick(-1, 0, 1)).ToOffset(TimeSpan.FromHours(Pick(-9.5, 0, 2))),
            Built = DateTime.SpecifyKind(Noon.DateTime.AddDays(Pick(-1, 0, 1)), Pick(DateTimeKind.Utc, DateTimeKind.Unspecified)),
            Opened = new(Pick(999, 2020), 2, 28),
            CheckIn = new(Pick(9, 15), 30),
            Tags = Pick<string[]>([], ["spa"], ["spa", "bar"], ["gym"]),
            Rooms = Pick<List<int>?>(null, [], [1, 9], [5]),
            Best = Pick(null, new Review(), NextReview(), NextReview()),
            Reviews = Pick<Review[]>([], [NextReview()], [NextReview(), NextReview()]),
            Vector = vectors.Next(),
        })];

        T Pick<T>(params T[] values) => values[random.Next(values.Length)];

        Review NextReview() =>
            new() { Language = Pick("en", "no", null), Stars = Pick(1, 5), Topics = Pick<string[]>([], ["bed"]) };
    }
}

internal sealed class Review
{
    public string? Language { get; set; }

    public int? Stars { get; set; }

    public string[]? Topics { get; set; }
}
