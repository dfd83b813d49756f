using System.Numerics;
using ClusterDb.Chaos.Disks;

namespace ClusterDb.Chaos.Tests.Disks;

public sealed class FileDamageTests : IAsyncDisposable
{
    private readonly FolderDisk _disk = new();

    public static TheoryData<int> Seeds => [1, 2, 3, 4, 5, 6];

    public async ValueTask DisposeAsync()
    {
        await _disk.DisposeAsync();
        Assert.False(Directory.Exists(_disk.DataPath));
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void A_flip_changes_one_bit_in_the_chosen_bytes(int seed)
    {
        var (position, bits) = Assert.Single(Changes(seed, () => _disk.Damage.FlipBit("file", new Random(seed), 100, 10)));
        Assert.InRange(position, 100, 109);
        Assert.True(BitOperations.IsPow2(bits));
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void A_torn_write_spoils_some_sectors_of_that_write_and_the_seed_says_which(int seed)
    {
        var changes = Changes(seed, Tear);

        Assert.All(changes, change => Assert.InRange(change.Position, 700, 19_699));
        Assert.InRange(changes.DistinctBy(change => change.Position / FileDamage.SectorBytes).Count(), 1, 37);
        Assert.Equal(changes, Changes(seed, Tear));

        string Tear() => _disk.Damage.TearWrite("file", new Random(seed), 700, 19_000);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Even_a_write_of_one_zero_is_torn(int seed)
    {
        _disk.Write("file", "ab\0");
        _disk.Damage.TearWrite("file", new Random(seed), 2);
        Assert.Matches("(?s)^ab[^\0]$", _disk.Read("file"));
    }

    [Fact]
    public void Files_can_be_cut_deleted_and_wiped()
    {
        Directory.CreateDirectory(_disk.PathOf("log"));
        Array.ForEach(["log/2.seg", "log/1.seg", "id"], file => _disk.Write(file, "content"));
        Assert.Equal(["log/1.seg", "log/2.seg"], _disk.Damage.Files("*.seg"));

        Assert.Equal("log/1.seg: cut from 7 to 4 bytes", _disk.Damage.Truncate("log/1.seg", 4));
        Assert.Equal("cont", _disk.Read("log/1.seg"));
        _disk.Damage.Delete("log/2.seg");
        Assert.Equal(["id", "log/1.seg"], _disk.Damage.Files());
        _disk.Damage.Wipe();
        Assert.Empty(Directory.GetFileSystemEntries(_disk.DataPath));
    }

    [Fact]
    public void Damage_that_would_do_nothing_or_leave_the_data_folder_is_refused()
    {
        _disk.Write("file", "abc");
        _disk.Write("../data-neighbour", "abc");

        Assert.Throws<ArgumentOutOfRangeException>(() => _disk.Damage.Truncate("file", 3));
        Assert.Throws<ArgumentOutOfRangeException>(() => _disk.Damage.FlipBit("file", new Random(1), 2, 2));
        Assert.Throws<FileNotFoundException>(() => _disk.Damage.Delete("absent"));
        Assert.Throws<ArgumentException>(() => _disk.Damage.Delete("../data-neighbour"));
    }

    private List<(int Position, int Bits)> Changes(int seed, Func<string> damage)
    {
        var before = new byte[20_000];
        new Random(seed + 100).NextBytes(before);
        File.WriteAllBytes(_disk.PathOf("file"), before);
        TestContext.Current.TestOutputHelper!.WriteLine(damage());

        var after = File.ReadAllBytes(_disk.PathOf("file"));
        Assert.Equal(before.Length, after.Length);
        return [.. before.Select((value, position) => (position, bits: value ^ after[position]))
            .Where(change => change.bits != 0)];
    }
}
