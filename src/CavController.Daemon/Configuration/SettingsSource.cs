using CavController.Protocol;
using Microsoft.Extensions.Configuration;

namespace CavController.Daemon.Configuration;

/// <summary>
/// The layers of settings, weakest first: appsettings.json beside the program, a file of the user's, the environment,
/// flags. It knows where each value came from, so a fault names its place, and a relative path starts where it was
/// written.
/// </summary>
internal sealed class SettingsSource
{
    public const string Section = "CavController";
    private const int MaxBytes = 1 << 20;

    private readonly List<Layer> layers = [];
    private readonly HashSet<string> asked = new(StringComparer.OrdinalIgnoreCase);

    /// <param name="flags">Each flag's name, setting and values.</param>
    public SettingsSource(
        string? configFile,
        IEnumerable<(string Flag, string Key, string[] Values)> flags,
        Faults faults
    )
    {
        Faults = faults;
        var builtIn = Path.Combine(AppContext.BaseDirectory, "appsettings.json");
        foreach (var path in new[] { File.Exists(builtIn) ? builtIn : null, configFile }.OfType<string>())
            faults.Try(() => AddFile(path));
        Add(new ConfigurationBuilder().AddEnvironmentVariables(), key =>
            $"environment variable {Section}__{key.Replace(":", "__", StringComparison.Ordinal)}"
        );
        foreach (var (flag, key, values) in flags.Where(flag => flag.Values.Length > 0))
        {
            var pairs = values.Select(
                (value, i) =>
                    KeyValuePair.Create(values.Length > 1 ? $"{Section}:{key}:{i}" : $"{Section}:{key}", (string?)value)
            );
            Add(new ConfigurationBuilder().AddInMemoryCollection(pairs), _ => flag);
        }
    }

    public Faults Faults { get; }

    public IConfiguration Logging =>
        layers
            .Aggregate((IConfigurationBuilder)new ConfigurationBuilder(), (all, layer) =>
                all.AddConfiguration(layer.Values)
            )
            .Build()
            .GetSection("Logging");

    public bool Has(string key) => Find(key) is not null;

    public string PlaceOf(string key) => Find(key)?.Layer.PlaceOf(key) ?? $"setting {key}";

    /// <param name="parse">Throws a <see cref="FormatException"/> for a bad value.</param>
    public T Get<T>(string key, Func<string, T> parse, T otherwise)
    {
        try
        {
            if (Find(key) is not var (_, section))
                return otherwise;
            return parse(section.Value ?? throw new FormatException("one value is expected here."));
        }
        catch (FormatException error)
        {
            Faults.Add(PlaceOf(key), error.Message);
            return otherwise;
        }
    }

    public string? Text(string key) => Get<string?>(key, text => text, null);

    public string? PathOf(string key) =>
        Text(key) is { } path ? Path.Combine(Find(key)!.Value.Layer.Directory, path) : null;

    /// <summary>A stronger layer's list replaces a weaker one's whole.</summary>
    public IReadOnlyList<string> List(string key)
    {
        if (Find(key) is not var (_, section))
            return [];
        return section.Value is { } one ? [one] : [.. section.GetChildren().Select(child => child.Value ?? "")];
    }

    /// <summary>The names that any layer has below a key, for settings that the user names.</summary>
    public IReadOnlyList<string> NamesBelow(string key) =>
        [
            .. layers
                .SelectMany(layer => layer.Values.GetSection($"{Section}:{key}").GetChildren())
                .Select(child => child.Key)
                .Distinct(StringComparer.OrdinalIgnoreCase),
        ];

    public IReadOnlyList<string> Paths(string key) =>
        [.. List(key).Select(path => Path.Combine(Find(key)!.Value.Layer.Directory, path))];

    /// <summary>Every key that nobody has asked for is a fault. Call this last.</summary>
    public void RefuseUnknownKeys()
    {
        foreach (var layer in layers)
            RefuseUnknownKeys(layer, layer.Values.GetSection(Section), "");
    }

    private void RefuseUnknownKeys(Layer layer, IConfigurationSection parent, string prefix)
    {
        var known = AskedBelow(prefix).Select(key => key[prefix.Length..].Split(':')[0]).Distinct().ToList();
        foreach (var child in parent.GetChildren().Where(configuration => !asked.Contains(prefix + configuration.Key)))
        {
            var key = prefix + child.Key;
            if (!known.Contains(child.Key, StringComparer.OrdinalIgnoreCase))
            {
                Faults.Add(
                    layer.PlaceOf(key),
                    $"there is no setting {Ids.Quote(child.Key)}. {Spelling.Suggest(child.Key, known)}"
                );
            }
            else if (!string.IsNullOrEmpty(child.Value))
            {
                Faults.Add(
                    layer.PlaceOf(key),
                    $"this is a group of settings, such as {AskedBelow($"{key}:").First()}."
                );
            }
            else
            {
                RefuseUnknownKeys(layer, child, $"{key}:");
            }
        }
    }

    private IEnumerable<string> AskedBelow(string prefix) =>
        asked.Where(key => key.StartsWith(prefix, StringComparison.OrdinalIgnoreCase));

    /// <summary>The strongest layer that has the key. An empty value there unsets it.</summary>
    private (Layer Layer, IConfigurationSection Section)? Find(string key)
    {
        asked.Add(key);
        foreach (var layer in Enumerable.Reverse(layers))
        {
            var section = layer.Values.GetSection($"{Section}:{key}");
            if (section.Exists())
                return section.Value?.Length == 0 ? null : (layer, section);
        }

        return null;
    }

    private Layer? AddFile(string path)
    {
        var root = JsonItem.Parse(TextFile.Read(path, MaxBytes), Faults);
        if (!root.HasOnly("$schema", Section, "Logging"))
            return null;
        var items = new Dictionary<string, JsonItem>(StringComparer.OrdinalIgnoreCase);
        Flatten(root, "");
        var values = items
            .Where(item => item.Value.Children.Count == 0)
            .Select(item => KeyValuePair.Create(item.Key, item.Value.Raw));
        return Add(
            new ConfigurationBuilder().AddInMemoryCollection(values),
            key => $"{items.GetValueOrDefault($"{Section}:{key}")?.Place ?? path}: {key}",
            Path.GetDirectoryName(Path.GetFullPath(path))!
        );

        void Flatten(JsonItem parent, string prefix)
        {
            foreach (var (index, child) in parent.Children.Index())
            {
                var key = parent.IsList ? $"{prefix}{index}" : prefix + child.Key;
                items[key] = child;
                Flatten(child, key + ":");
            }
        }
    }

    private Layer Add(IConfigurationBuilder values, Func<string, string> placeOf, string directory = "")
    {
        layers.Add(new(values.Build(), placeOf, directory));
        return layers[^1];
    }

    private sealed record Layer(IConfigurationRoot Values, Func<string, string> PlaceOf, string Directory);
}
