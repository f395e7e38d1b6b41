using AnnServer.Admission;
using Google.Protobuf;

namespace AnnServer.Tests.Load;

public sealed class EstimateTests
{
    private const int Count = 20_000;

    private static readonly Dictionary<string, Func<byte[]>> Requests = new()
    {
        ["vectors"] = () => Upsert(Enumerable.Repeat(Point("a", new float[768]), 200)),
        ["empty points"] = () => Upsert(Enumerable.Repeat(new Point(), Count)),
        ["tokens"] = () => Upsert(Point("a", Tokens(Enumerable.Repeat("t", Count)))),
        ["text"] = () => Upsert(Point("a", Text(new string('t', 10 * Count)))),
        ["small indices"] = () => Upsert(Point("a", new Data { Sparse = new() { Indices = { new uint[Count] } } })),
        ["metadata"] = () => Upsert(Enumerable.Range(0, Count).Aggregate(new Point(), (point, key) => point.With($"{key}", key))),
        ["lists"] = () => Upsert(new Point().With("a", ListOf([.. Enumerable.Repeat(ListOf(), Count)]))),
        ["unknown fields"] = () =>
        {
            using var bytes = new MemoryStream();
            var writer = new CodedOutputStream(bytes);
            for (var field = 3; field < Count; field++) writer.WriteUInt64(WireFormat.MakeTag(field, WireFormat.WireType.Varint));
            writer.Flush();
            return [.. bytes.ToArray().SelectMany(part => part < 0x80 ? [part, 1] : new[] { part })];
        },
    };

    public static TheoryData<string> Names => [.. Requests.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void The_cost_of_a_request_covers_what_parsing_it_allocates(string name)
    {
        var bytes = Requests[name]();
        UpsertRequest.Parser.ParseFrom(bytes);
        var before = GC.GetAllocatedBytesForCurrentThread();
        UpsertRequest.Parser.ParseFrom(bytes);
        var allocated = GC.GetAllocatedBytesForCurrentThread() - before;

        Assert.InRange(WireCost.Of(new(bytes), UpsertRequest.Descriptor, new()), allocated, 4 * allocated);
    }

    [Theory]
    [InlineData("0::/", "memory.max=536870912", 536870912L)]
    [InlineData("0::/", "memory.max=max", null)]
    [InlineData("0::/pod/box", "pod/box/memory.max=max pod/memory.max=900 memory.max=1000", 900L)]
    [InlineData("5:cpu:/\n4:memory:/docker/box\n0::/", "memory/memory.limit_in_bytes=700", 700L)]
    [InlineData("4:memory:/a", "memory/a/memory.limit_in_bytes=9223372036854771712", null)]
    [InlineData("", "memory.max=5", null)]
    public void The_containers_limit_is_the_least_above_the_process(string groups, string files, long? limit)
    {
        using var root = new TemporaryDirectory();
        Write("proc/self/cgroup", groups);
        Write("proc/meminfo", "MemTotal:       24000000 kB\nMemFree:  1 kB");
        foreach (var file in files.Split(' ').Select(file => file.Split('='))) Write($"sys/fs/cgroup/{file[0]}", file[1]);

        Assert.Equal(limit, ContainerLimit.Read(root.Path));

        void Write(string path, string text)
        {
            Directory.CreateDirectory(Path.GetDirectoryName(root.Combine(path))!);
            File.WriteAllText(root.Combine(path), text + "\n");
        }
    }

    /// <summary>Other tests allocate meanwhile, so the bounds are wide. A wrong field or unit is far outside them.</summary>
    [Fact]
    public void Resident_memory_is_what_the_runtime_reports_at_each_reading()
    {
        for (var reading = 0; reading < 3; reading++)
            Assert.InRange((double)ResidentMemory.Bytes() / Environment.WorkingSet, 0.67, 1.5);
    }

    private static byte[] Upsert(params IEnumerable<Point> points) => new UpsertRequest { Points = { points } }.ToByteArray();
}
