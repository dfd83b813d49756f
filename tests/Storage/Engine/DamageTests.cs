namespace ClusterDb.Storage.Tests;

public sealed class DamageTests : IDisposable
{
    private readonly TestStore _test = new();
    private readonly TableRef _table;
    private readonly long _index;
    private readonly long _oldVersion;
    private readonly (string Old, string New) _digests;

    public DamageTests()
    {
        var random = new Random(1);
        _table = _test.CreateTable();
        _oldVersion = _test.Fill(_table, Enumerable.Range(0, 300), _ => random.Bytes(100));
        _test.Reopen();
        _test.Fill(_table, Enumerable.Range(200, 200), _ => random.Bytes(100));
        (_index, _digests) = (_test.Store.AppliedIndex, Digests(_test.Store));
        _test.Store.CreateCheckpoint(_test.Temp["checkpoint"]);
    }

    public enum Harm
    {
        Flip,
        Truncate,
        Delete,
    }

    public static MatrixTheoryData<string, Harm> Cases => new(["*.sst", "MANIFEST-*", "CURRENT", "SEAL"], Enum.GetValues<Harm>());

    public void Dispose() => _test.Dispose();

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_damaged_store_gives_an_error_and_never_a_wrong_answer(string pattern, Harm harm)
    {
        _test.Store.Dispose();
        Seeded.Run(Seeds(pattern, harm), random =>
        {
            var folder = Spoil(random, _test.Folder, pattern, harm);
            Assert.Throws<InvalidDataException>(() =>
            {
                using var store = Store.Open(folder, TestStore.Options);
                Assert.Equal((_index, _digests), (store.AppliedIndex, Digests(store)));
                store.VerifyChecksums();
            });
        });
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_damaged_checkpoint_fails_verification(string pattern, Harm harm) => Seeded.Run(Seeds(pattern, harm), random =>
    {
        var folder = Spoil(random, _test.Temp["checkpoint"], pattern, harm);
        Assert.Throws<InvalidDataException>(() => _test.Store.VerifyCheckpoint(folder));
    });

    [Fact]
    public void A_manifest_cut_anywhere_is_found_and_no_table_file_is_deleted()
    {
        _test.Reopen();
        _test.Store.Dispose();
        var (manifest, tables) = (Folders.Find(_test.Folder, "MANIFEST-*").Single(), Folders.Find(_test.Folder, "*.sst"));
        var (bytes, opened) = (File.ReadAllBytes(manifest), 0);
        for (var length = 0; length < bytes.Length; length += 41)
        {
            File.WriteAllBytes(manifest, bytes[..length]);
            var copy = Folders.Copy(_test.Folder, _test.Temp["copy"]);
            try
            {
                // The last records of a fresh MANIFEST name no data, and may go unmissed.
                using var store = Store.Open(copy, TestStore.Options);
                Assert.Equal((_index, _digests), (store.AppliedIndex, Digests(store)));
                store.VerifyChecksums();
                opened++;
            }
            catch (InvalidDataException)
            {
            }

            Assert.Equal(tables.Length, Folders.Find(copy, "*.sst").Length);
        }

        Assert.InRange(opened, 0, 5);
    }

    [Fact]
    public async Task A_manifest_record_of_a_recycled_type_is_damage_and_not_a_hang()
    {
        var manifest = Folders.Find(_test.Temp["checkpoint"], "MANIFEST-*").Single();
        var bytes = File.ReadAllBytes(manifest);
        var secondRecord = 7 + BitConverter.ToUInt16(bytes, 4);
        bytes[secondRecord + 6] ^= 4;
        File.WriteAllBytes(manifest, bytes);

        // Not disposed if the check hangs, since disposing would wait for it.
        var settings = new RocksSettings(TestStore.Options);
        var check = Task.Run(() => Engine.Inspect(_test.Temp["checkpoint"], settings, _index));
        await Assert.ThrowsAsync<InvalidDataException>(() => check.WaitAsync(Wait.Limit));
        settings.Dispose();
    }

    [Fact]
    public void Damage_met_while_applying_is_thrown_and_not_turned_into_a_refusal()
    {
        _test.Reopen(() =>
        {
            var largest = Folders.Find(_test.Folder, "*.sst").MaxBy(file => new FileInfo(file).Length)!;
            var bytes = File.ReadAllBytes(largest);
            bytes[bytes.Length / 3] ^= 1;
            File.WriteAllBytes(largest, bytes);
        });
        Assert.Throws<InvalidDataException>(() => _test.Scan(_table));
        Assert.Throws<InvalidDataException>(() => _test.Fill(_table, Enumerable.Range(0, 400), _ => []));
        Assert.Equal(_index, _test.Store.AppliedIndex);
    }

    [Fact]
    public void A_missing_database_is_damage_and_a_folder_in_use_is_not()
    {
        Assert.Throws<IOException>(() => Store.Open(_test.Folder, TestStore.Options));
        Assert.Throws<InvalidDataException>(
            () => _test.Reopen(() => Directory.Delete(Directory.GetDirectories(_test.Folder).Single(), true)));
    }

    private static int Seeds(string pattern, Harm harm) => pattern is "*.sst" or "MANIFEST-*" && harm != Harm.Delete ? 20 : 4;

    private string Spoil(Random random, string original, string pattern, Harm harm)
    {
        var folder = Folders.Copy(original, _test.Temp["copy"]);
        var file = random.Pick(Folders.Find(folder, pattern));
        var bytes = File.ReadAllBytes(file);
        var at = random.Next(bytes.Length);
        bytes[at] ^= (byte)(1 << random.Next(8));
        File.Delete(file);
        if (harm != Harm.Delete)
        {
            File.WriteAllBytes(file, harm == Harm.Flip ? bytes : bytes[..at]);
        }

        return folder;
    }

    private (string, string) Digests(Store store) => (store.Digest(_oldVersion), store.Digest(store.Version));
}
