using System.Globalization;
using System.Net;

namespace CavController.Lab.Files;

/// <summary>Markup. Any value that is put into it becomes text, unless it is markup itself.</summary>
internal sealed class Html
{
    private readonly string markup;

    private Html(string markup) => this.markup = markup;

    public static Html None { get; } = new("");

    public static Html Of(FormattableString template) =>
        new(string.Format(CultureInfo.InvariantCulture, template.Format, [.. template.GetArguments().Select(Encoded)]));

    /// <summary>For a report's own style sheet.</summary>
    /// <param name="beside">A type of the assembly that holds it.</param>
    public static Html FromResource(Type beside, string name)
    {
        using var reader = new StreamReader(beside.Assembly.GetManifestResourceStream(name)!);
        return new(reader.ReadToEnd());
    }

    public static Html List(IEnumerable<string> items) =>
        Of($"<ul>{items.Select(item => Of($"<li>{item}</li>"))}</ul>");

    public static Html Picture(byte[] png, string description) =>
        Of($"""<p><img alt="{description}" src="data:image/png;base64,{Convert.ToBase64String(png)}"></p>""");

    public override string ToString() => markup;

    private static string Encoded(object? value) =>
        value switch
        {
            Html html => html.markup,
            IEnumerable<Html> parts => string.Join('\n', parts),
            _ => WebUtility.HtmlEncode(Convert.ToString(value, CultureInfo.InvariantCulture) ?? ""),
        };
}
